import { type CompiledDriver, CompileError } from './compile';
import { DriverThread } from './driver-thread';
import type { DriverDescription } from './options';

export const DRIVER_TIMEOUT_MS = 5000;

/** A file that compiles but has no default export, such as a module that a driver imports. */
export class NotADriverError extends CompileError {}

/** Starts a fresh copy of the module on a thread. A short limit on calls leaves it the usual time to start. */
async function instantiate(
  thread: DriverThread,
  compiled: CompiledDriver,
  timeoutMs: number,
): Promise<DriverDescription> {
  const request = { kind: 'load', code: compiled.code } as const;
  const { description, error, stack, lacksDefaultExport } = await thread.ask(
    request,
    Math.max(timeoutMs, DRIVER_TIMEOUT_MS),
  );
  if (description) return description;
  thread.stop();
  const place = /([^\s(][^(]*:\d+:\d+)\)?$/m.exec(stack?.replace(/^at (async )?/gm, '') ?? '')?.[1];
  const LoadError = lacksDefaultExport ? NotADriverError : CompileError;
  throw new LoadError(`${place ?? compiled.file}: loading ${error}`, compiled.inputFiles);
}

/** One version of a driver's code, known to load. Each run checks out a fresh copy of it, on a thread. */
export class LoadedDriver {
  private constructor(
    readonly compiled: CompiledDriver,
    readonly description: DriverDescription,
    readonly timeoutMs: number,
    /** Starting a thread takes longer than many runs do, so one is kept. */
    private spare: { thread: DriverThread; isFresh: boolean } | undefined,
  ) {}

  static async start(compiled: CompiledDriver, timeoutMs = DRIVER_TIMEOUT_MS): Promise<LoadedDriver> {
    const thread = new DriverThread(compiled);
    return new LoadedDriver(compiled, await instantiate(thread, compiled, timeoutMs), timeoutMs, {
      thread,
      isFresh: true,
    });
  }

  async checkOut(): Promise<DriverThread> {
    const spare = this.spare?.thread.isLost ? undefined : this.spare;
    this.spare = undefined;
    const thread = spare?.thread ?? new DriverThread(this.compiled);
    if (!spare?.isFresh) await instantiate(thread, this.compiled, this.timeoutMs);
    return thread;
  }

  checkIn(thread: DriverThread): void {
    this.dispose();
    this.spare = { thread, isFresh: false };
  }

  /** Threads that are checked out run on. */
  dispose(): void {
    this.spare?.thread.stop();
    this.spare = undefined;
  }
}
