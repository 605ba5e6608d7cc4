import type { Chart, Plugin } from 'chart.js';
import type { TimeRange } from '../../src-main/workbench/api/run-views';
import { paint } from './colours';

export interface TimeLine {
  atUs: number;
  colour: string;
  label?: string;
  isDashed?: boolean;
  /** Labels of different kinds keep to different edges. */
  labelEdge?: 'top' | 'bottom';
}

export interface TimeMarks {
  shaded: (TimeRange & { label?: string })[];
  lines: TimeLine[];
  /** What comes after this has not happened yet at the moment on show. */
  fadedFromUs?: number;
}

const LABEL_HEIGHT_PX = 16;

function withinArea({ ctx, chartArea }: Chart, draw: () => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(chartArea.left - 1, chartArea.top, chartArea.width + 2, chartArea.height);
  ctx.clip();
  ctx.font = `500 11px ${paint('--font')}`;
  ctx.textBaseline = 'middle';
  draw();
  ctx.restore();
}

/** Opacity is set apart from the colour, whose notation the build may shorten. */
function fillBox(
  context: CanvasRenderingContext2D,
  colour: string,
  opacity: number,
  box: [x: number, y: number, width: number, height: number],
): void {
  context.fillStyle = paint(colour);
  context.globalAlpha = opacity;
  context.fillRect(...box);
  context.globalAlpha = 1;
}

function drawShade({ ctx, chartArea, scales }: Chart, { fromUs, toUs, label }: TimeMarks['shaded'][number]): void {
  const left = Math.max(chartArea.left, scales.x.getPixelForValue(fromUs));
  const width = Math.min(chartArea.right, scales.x.getPixelForValue(toUs)) - left;
  fillBox(ctx, '--muted', 0.15, [left, chartArea.top, width, chartArea.height]);
  if (!label || ctx.measureText(label).width > width - 6) return;
  ctx.fillStyle = paint('--muted');
  ctx.fillText(label, left + (width - ctx.measureText(label).width) / 2, chartArea.top + chartArea.height / 2);
}

function drawLine({ ctx, chartArea, scales }: Chart, line: TimeLine): void {
  const x = Math.round(scales.x.getPixelForValue(line.atUs));
  ctx.strokeStyle = paint(line.colour);
  ctx.lineWidth = line.label ? 2 : 1;
  ctx.setLineDash(line.isDashed ? [3, 3] : []);
  ctx.strokeRect(x + (line.label ? 0 : 0.5), chartArea.top - 2, 0, chartArea.height + 4);
}

/** A label goes right of its line, or else left. With no room on either side, earlier labels win. */
function drawLabels({ ctx, chartArea, scales }: Chart, lines: TimeLine[]): void {
  const taken: { left: number; top: number; width: number }[] = [];
  for (const { atUs, label, labelEdge } of lines) {
    const x = Math.round(scales.x.getPixelForValue(atUs));
    if (!label || x < chartArea.left - 1 || x > chartArea.right + 1) continue;
    const width = ctx.measureText(label).width + 10;
    const top = labelEdge === 'bottom' ? chartArea.bottom - LABEL_HEIGHT_PX : chartArea.top;
    const isFree = (left: number): boolean =>
      left >= chartArea.left &&
      left + width <= chartArea.right &&
      !taken.some((box) => box.top === top && left < box.left + box.width && box.left < left + width);
    const left = [x + 1, x - width - 1].find(isFree);
    if (left === undefined) continue;
    taken.push({ left, top, width });
    fillBox(ctx, '--raised', 1, [left, top, width, LABEL_HEIGHT_PX]);
    ctx.fillStyle = paint('--text');
    ctx.fillText(label, left + 5, top + LABEL_HEIGHT_PX / 2 + 1);
  }
}

/** Draws gaps under a time chart's data, and lines and the cursor over it. */
export function timeMarksPlugin(marks: () => TimeMarks): Plugin<'line'> {
  return {
    id: 'time-marks',
    beforeDatasetsDraw: (chart) => withinArea(chart, () => marks().shaded.forEach((shade) => drawShade(chart, shade))),
    afterDatasetsDraw: (chart) =>
      withinArea(chart, () => {
        const { ctx, chartArea, scales } = chart;
        const { lines, fadedFromUs } = marks();
        if (fadedFromUs !== undefined) {
          const left = Math.max(chartArea.left, scales.x.getPixelForValue(fadedFromUs));
          fillBox(ctx, '--surface', 0.6, [left, chartArea.top, chartArea.right - left + 1, chartArea.height]);
        }
        lines.forEach((line) => drawLine(chart, line));
        drawLabels(chart, lines);
      }),
  };
}
