import { closeSync, fsyncSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { fileError, fileErrorCause } from '../common/errors';
import { formatSeconds } from '../common/units';
import { framePiece, type Piece, sessionHeader } from '../formats/session-file';
import type { Journal } from './journal';
import { packEnd, packStart, packTapeChunk } from './pieces';

/**
 * Keeps a file up with a journal, page by page, so that a crash loses only the open page.
 * A file that exists already stays as it is until the new one is whole.
 */
export class SessionWriter {
  /** Why the recording stopped, as a sentence. The run goes on. */
  failure: string | undefined;
  private descriptor: number | undefined;
  private readonly writtenPath: string;
  private readonly replacedPath: string | undefined;
  private writtenPageCount = 0;
  private writtenChunkCount = 0;

  constructor(
    private readonly journal: Journal,
    readonly path: string,
  ) {
    try {
      this.replacedPath = statSync(path, { throwIfNoEntry: false })?.isFile() ? realpathSync(path) : undefined;
      this.writtenPath = this.replacedPath ? `${this.replacedPath}.${process.pid}.partial` : path;
      this.descriptor = openSync(this.writtenPath, 'w');
    } catch (error) {
      throw fileError(path, error);
    }
    this.attempt(() => {
      writeFileSync(this.descriptor!, sessionHeader());
      this.write(packStart(journal.source));
    });
  }

  catchUp(): void {
    const { pages } = this.journal;
    this.attempt(() => {
      for (; this.writtenPageCount < pages.length; this.writtenPageCount++) {
        this.writeTapeUpTo(pages[this.writtenPageCount].reach.moment.atUs);
        this.write(pages[this.writtenPageCount].piece);
      }
    });
  }

  /** Adds the part of the workload that has not run yet, so that the file can be continued from, and closes it. */
  finish(): void {
    this.catchUp();
    this.attempt(() => {
      this.writeTapeUpTo(Infinity);
      this.write(packEnd());
      if (this.replacedPath) fsyncSync(this.descriptor!);
      this.close();
      if (this.replacedPath) renameSync(this.writtenPath, this.replacedPath);
    });
  }

  /** Removes what has been written. */
  discard(): void {
    this.close();
    if (statSync(this.writtenPath, { throwIfNoEntry: false })?.isFile()) rmSync(this.writtenPath);
  }

  private writeTapeUpTo(atUs: number): void {
    const chunks = this.journal.source.plan.tape?.chunks ?? [];
    while (this.writtenChunkCount < chunks.length && chunks[this.writtenChunkCount].startUs <= atUs) {
      this.write(packTapeChunk(chunks[this.writtenChunkCount++]));
    }
  }

  private write(piece: Piece): void {
    writeFileSync(this.descriptor!, framePiece(piece));
  }

  private attempt(writing: () => void): void {
    if (this.descriptor === undefined) return;
    try {
      writing();
    } catch (error) {
      const reach = this.journal.pages[this.writtenPageCount - 1]?.reach;
      const when = reach ? `after ${formatSeconds(reach.moment.atUs)}` : 'at the start';
      const kept = this.replacedPath ? ` ${this.path} is unchanged.` : '';
      this.failure = `Recording to ${this.writtenPath} stopped ${when}: ${fileErrorCause(error)}.${kept}`;
      this.close();
    }
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
