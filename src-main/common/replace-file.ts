import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { realpath } from 'node:fs/promises';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { fileError, InputError } from './errors';

let replacementCount = 0;

/** A file that is being written. One that exists stays as it is until the new one is whole and on the disk. */
export class Replacement {
  readonly writtenPath: string;
  private readonly replacedPath: string | undefined;
  /** A device or a pipe can only be written to. */
  private readonly isRegular: boolean;
  private descriptor: number | undefined;

  constructor(path: string) {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      this.isRegular = existing?.isFile() ?? true;
      this.replacedPath = existing?.isFile() ? realpathSync(path) : undefined;
      if (this.replacedPath) accessSync(path, constants.W_OK);
      this.writtenPath = this.replacedPath ? `${this.replacedPath}.${process.pid}-${replacementCount++}.partial` : path;
      this.descriptor = openSync(this.writtenPath, 'w', existing && existing.mode & 0o777);
    } catch (error) {
      throw fileError(path, error);
    }
  }

  get isOpen(): boolean {
    return this.descriptor !== undefined;
  }

  write(content: string | Uint8Array): void {
    writeFileSync(this.descriptor!, content);
  }

  finish(): void {
    if (this.isRegular) fsyncSync(this.descriptor!);
    this.close();
    if (this.replacedPath) renameSync(this.writtenPath, this.replacedPath);
  }

  /** Leaves what has been written where it is. */
  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  discard(): void {
    this.close();
    if (this.isRegular) rmSync(this.writtenPath, { force: true });
  }
}

/** Writes a file of any length piece by piece: all of it, or nothing. */
export async function replaceFile(
  path: string,
  content: Iterable<string | Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const file = new Replacement(path);
  try {
    for (const part of content) {
      file.write(part);
      await yieldToEventLoop();
      signal?.throwIfAborted();
    }
    file.finish();
  } catch (error) {
    file.discard();
    throw signal?.aborted ? error : fileError(path, error);
  }
}

/** Refuses to write a command's output over one of its own inputs. */
export async function refuseOverwriting(outputPath: string, inputPaths: string[]): Promise<void> {
  const [output, ...inputs] = await Promise.all(
    [outputPath, ...inputPaths].map((path) => realpath(path).catch(() => undefined)),
  );
  if (output !== undefined && inputs.includes(output)) {
    throw InputError.at(outputPath, undefined, 'this is an input of the command, so it will not be overwritten');
  }
}
