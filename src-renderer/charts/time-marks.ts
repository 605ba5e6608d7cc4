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

function drawShade({ ctx, chartArea, scales }: Chart, { fromUs, toUs, label }: TimeMarks['shaded'][number]): void {
  const left = Math.max(chartArea.left, scales.x.getPixelForValue(fromUs));
  const width = Math.min(chartArea.right, scales.x.getPixelForValue(toUs)) - left;
  ctx.fillStyle = `${paint('--muted')}26`;
  ctx.fillRect(left, chartArea.top, width, chartArea.height);
  if (!label || ctx.measureText(label).width > width - 6) return;
  ctx.fillStyle = paint('--muted');
  ctx.fillText(label, left + (width - ctx.measureText(label).width) / 2, chartArea.top + chartArea.height / 2);
}

/** Returns where its label ends, so that the next one can keep clear. */
function drawLine({ ctx, chartArea, scales }: Chart, line: TimeLine, takenUpToPx: number): number {
  const x = Math.round(scales.x.getPixelForValue(line.atUs));
  ctx.strokeStyle = paint(line.colour);
  ctx.lineWidth = line.label ? 2 : 1;
  ctx.setLineDash(line.isDashed ? [3, 3] : []);
  ctx.strokeRect(x + (line.label ? 0 : 0.5), chartArea.top - 2, 0, chartArea.height + 4);
  if (!line.label || x < takenUpToPx || x < chartArea.left || x > chartArea.right) return takenUpToPx;

  const width = ctx.measureText(line.label).width + 10;
  const left = x + width > chartArea.right ? x - width - 1 : x + 1;
  const top = line.labelEdge === 'bottom' ? chartArea.bottom - LABEL_HEIGHT_PX : chartArea.top;
  ctx.fillStyle = paint('--raised');
  ctx.fillRect(left, top, width, LABEL_HEIGHT_PX);
  ctx.fillStyle = paint('--text');
  ctx.fillText(line.label, left + 5, top + LABEL_HEIGHT_PX / 2 + 1);
  return line.labelEdge === 'bottom' ? takenUpToPx : left + width;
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
          ctx.fillStyle = `${paint('--surface')}99`;
          ctx.fillRect(left, chartArea.top, chartArea.right - left + 1, chartArea.height);
        }
        lines.reduce((takenUpToPx, line) => drawLine(chart, line, takenUpToPx), 0);
      }),
  };
}
