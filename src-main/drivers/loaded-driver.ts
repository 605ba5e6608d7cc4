import { sep } from 'node:path';
import { packageFile } from '../common/package-files';
import type { Driver } from './api';
import { type CompiledDriver, CompileError } from './compile';
import { DriverThread } from './driver-thread';
import { InProcessRunner } from './in-process-runner';
import type { DriverDescription } from './options';
import type { DriverRunner } from './protocol';

export const DRIVER_TIMEOUT_MS = 5000;

/** A file that compiles but has no default export, such as a module that a driver imports. */
export class NotADriverError extends CompileError {}

/** Starts a fresh copy of the module. A short limit on calls leaves it the usual time to start. */
async function instantiate(
  runner: DriverRunner,
  compiled: CompiledDriver,
  timeoutMs: number,
): Promise<DriverDescription> {
  const request = { kind: 'load', code: compiled.code } as const;
  const answer = await runner.ask(request, Math.max(timeoutMs, DRIVER_TIMEOUT_MS));
  if (answer.description) return answer.description;
  runner.stop();
  // A frame is `at PLACE` or `at NAME (PLACE)`, and a path may hold brackets of its own.
  const [, namedPlace, barePlace] = /^at (?:async )?(?:[^/\\]*? \((.*)\)|(.*))$/m.exec(answer.stack ?? '') ?? [];
  const LoadError = answer.lacksDefaultExport ? NotADriverError : CompileError;
  throw new LoadError(`${namedPlace ?? barePlace ?? compiled.file}: loading ${answer.error}`, compiled.inputFiles);
}

/** One version of a driver's code, known to load. Each run checks out a fresh copy of it, on a thread. */
export class LoadedDriver {
  readonly isBuiltIn: boolean;
  /** Starting a thread takes longer than many runs do, so one is kept. */
  private spare: { runner: DriverRunner; isFresh: boolean } | undefined;

  private constructor(
    readonly compiled: CompiledDriver,
    readonly description: DriverDescription,
    readonly timeoutMs: number,
    private readonly startRunner: () => DriverRunner,
  ) {
    this.isBuiltIn = compiled.file.startsWith(`${packageFile('plugins')}${sep}`);
  }

  static async start(compiled: CompiledDriver, timeoutMs = DRIVER_TIMEOUT_MS): Promise<LoadedDriver> {
    const startRunner = (): DriverRunner => new DriverThread(compiled);
    const runner = startRunner();
    const driver = new LoadedDriver(compiled, await instantiate(runner, compiled, timeoutMs), timeoutMs, startRunner);
    driver.spare = { runner, isFresh: true };
    return driver;
  }

  /** An object of the calling program's. It has no thread, and keeps its state from run to run. */
  static inProcess(driver: Driver, timeoutMs = DRIVER_TIMEOUT_MS): LoadedDriver {
    const startRunner = (): InProcessRunner => new InProcessRunner(driver);
    const { description } = startRunner();
    const compiled = { file: `the object "${description.name}"`, code: '', sourceMap: '', inputFiles: [] };
    return new LoadedDriver(compiled, description, timeoutMs, startRunner);
  }

  async checkOut(): Promise<DriverRunner> {
    const spare = this.spare?.runner.isLost ? undefined : this.spare;
    this.spare = undefined;
    const runner = spare?.runner ?? this.startRunner();
    if (!spare?.isFresh) await instantiate(runner, this.compiled, this.timeoutMs);
    return runner;
  }

  /** Only a built-in driver's thread serves again: another may have left timers or globals to trouble the next run. */
  checkIn(runner: DriverRunner): void {
    if (!this.isBuiltIn) return runner.stop();
    this.dispose();
    this.spare = { runner, isFresh: false };
  }

  /** Threads that are checked out run on. */
  dispose(): void {
    this.spare?.runner.stop();
    this.spare = undefined;
  }
}
