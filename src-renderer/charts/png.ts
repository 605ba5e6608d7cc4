import { type LegendItem, paint } from './colours';

const MARGIN_PX = 12;
const LINE_HEIGHT_PX = 20;
const SWATCH_PX = 10;

/** A chart as it is on screen, with its title and legend, on the theme's background. */
export function chartToPng(chart: HTMLCanvasElement, title: string, legend: LegendItem[]): Promise<Blob> {
  const canvas = document.createElement('canvas');
  const context = canvas.getContext('2d')!;
  const font = `12px ${paint('--font')}`;
  const { clientWidth, clientHeight } = chart;

  context.font = font;
  let [x, y] = [0, LINE_HEIGHT_PX];
  const placed = legend.map((item) => {
    const widthPx = context.measureText(item.label).width + 3 * SWATCH_PX;
    if (x > 0 && x + widthPx > clientWidth) [x, y] = [0, y + LINE_HEIGHT_PX];
    x += widthPx;
    return { ...item, x: x - widthPx, y };
  });
  const chartTopPx = legend.length > 0 ? y + LINE_HEIGHT_PX : y;

  canvas.width = (clientWidth + 2 * MARGIN_PX) * devicePixelRatio;
  canvas.height = (chartTopPx + clientHeight + 2 * MARGIN_PX) * devicePixelRatio;
  context.fillStyle = paint('--surface');
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(MARGIN_PX, MARGIN_PX);
  context.textBaseline = 'top';
  context.fillStyle = paint('--text');
  context.font = `600 ${font}`;
  context.fillText(title, 0, 0);
  context.font = font;
  for (const { label, colour, shape = 'area', x, y } of placed) {
    context.fillStyle = paint('--text');
    context.fillText(label, x + 1.5 * SWATCH_PX, y);
    context.fillStyle = context.strokeStyle = paint(colour);
    if (shape === 'outline') context.strokeRect(x, y, SWATCH_PX, SWATCH_PX);
    else if (shape === 'area') context.fillRect(x, y, SWATCH_PX, SWATCH_PX);
    else context.fillRect(x, y + SWATCH_PX / 2 - 1, SWATCH_PX, 2);
    context.fillStyle = paint('--surface');
    if (shape === 'dashed') context.fillRect(x + SWATCH_PX / 2 - 1, y, 2, SWATCH_PX);
  }
  context.drawImage(chart, 0, chartTopPx, clientWidth, clientHeight);
  return new Promise((resolve) => canvas.toBlob((blob) => resolve(blob!)));
}
