import { printable } from '../common/text';
import type { RunControl } from '../runs/run-to-end';

export const EXIT_FAILED_CHECK = 1;
export const EXIT_BAD_INPUT = 2;
export const EXIT_INTERRUPTED = 130;

const PROGRESS_AFTER_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';

/** Drivers and files choose some of these words, so control characters are spelt out. */
export function print(lines: string | string[]): void {
  process.stdout.write(`${printable([lines].flat().join('\n'))}\n`);
}

export function printError(message: string): void {
  process.stderr.write(`fpr: ${printable(message)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

/** Aligned columns, indented. `alignment` has an `l` or an `r` for each. */
export function table(rows: string[][], alignment: string): string[] {
  const widths = [...alignment].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

export function warningLines(warnings: string[]): string[] {
  return warnings.length > 0 ? ['', ...warnings.map((warning) => `Warning: ${warning}`)] : [];
}

/** Runs long work. On a terminal it shows progress after a second. Ctrl+C aborts the signal, and a second one exits. */
export async function withProgress<T>(label: string, work: (control: Required<RunControl>) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  const startMs = performance.now();
  let shown = '';
  const onProgress = (fraction: number): void => {
    const line = `${label} ${Math.floor(100 * fraction)}% (Ctrl+C cancels)`;
    if (!process.stderr.isTTY || line === shown || performance.now() - startMs < PROGRESS_AFTER_MS) return;
    process.stderr.write(`${CLEAR_LINE}${printable((shown = line))}`);
  };
  process.once('SIGINT', interrupt);
  try {
    return await work({ signal: controller.signal, onProgress });
  } finally {
    process.off('SIGINT', interrupt);
    if (shown) process.stderr.write(CLEAR_LINE);
  }
}
