import type { Outcome } from '../../simulation/driver-port';

const LINES_PER_CALL_MAX = 1000;
const LINE_LENGTH_MAX = 4000;

export function clip(text: string): string {
  return text.length > LINE_LENGTH_MAX ? `${text.slice(0, LINE_LENGTH_MAX)}…` : text;
}

/** Logs and warnings that wait for the next outcome to carry them, since a driver can print between its calls too. */
export class Remarks {
  private logs: string[] = [];
  private droppedLines = 0;
  private readonly warnings = new Set<string>();

  log(text: string): void {
    if (this.logs.length < LINES_PER_CALL_MAX) this.logs.push(clip(text));
    else this.droppedLines++;
  }

  warn(text: string): void {
    this.warnings.add(text);
  }

  moveInto(outcome: Outcome): void {
    if (this.logs.length > 0) {
      outcome.logs = this.droppedLines > 0 ? [...this.logs, `(${this.droppedLines} more lines)`] : this.logs;
      this.logs = [];
      this.droppedLines = 0;
    }
    if (this.warnings.size > 0) {
      outcome.warnings = [...this.warnings];
      this.warnings.clear();
    }
  }
}
