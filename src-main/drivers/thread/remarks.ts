import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Console } from 'node:console';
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

  /** Turns whatever this thread prints into log lines, which keeps it out of `--json` output. */
  captureOutput(): void {
    const logChunk = (chunk: string | Uint8Array): void => this.log(Buffer.from(chunk).toString().replace(/\n$/, ''));
    for (const stream of [process.stdout, process.stderr]) {
      stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        logChunk(chunk);
        const done = rest.at(-1);
        if (typeof done === 'function') process.nextTick(done);
        return true;
      };
    }
    globalThis.console = new Console({ stdout: process.stdout, stderr: process.stderr, colorMode: false });

    // Some logging libraries go straight to the descriptors, which threads share with the whole process.
    const writeSync = fs.writeSync as (descriptor: number, ...rest: unknown[]) => number;
    fs.writeSync = ((descriptor: number, data: string | Uint8Array, ...rest: unknown[]): number => {
      if (descriptor !== 1 && descriptor !== 2) return writeSync(descriptor, data, ...rest);
      logChunk(data);
      return Buffer.byteLength(data);
    }) as typeof fs.writeSync;
    syncBuiltinESMExports();
  }
}
