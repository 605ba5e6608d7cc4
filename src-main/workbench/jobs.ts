import { InputError } from '../common/errors';
import type { RunControl } from '../runs/run-to-end';
import type { JobStatus } from './api/page-api';

/** Long work that the window shows progress for and can cancel. Starting one cancels the one before. */
export class Jobs {
  private running: { status: JobStatus; controller: AbortController; startMs: number } | undefined;

  /** Work that ends within `quietMs` never shows. */
  constructor(private readonly quietMs = 0) {}

  get status(): JobStatus | undefined {
    const { running } = this;
    return running && performance.now() - running.startMs >= this.quietMs ? running.status : undefined;
  }

  async run<T>(label: string, work: (control: Required<RunControl>) => Promise<T>): Promise<T> {
    this.cancel();
    const controller = new AbortController();
    const status = { label, fraction: 0 };
    this.running = { status, controller, startMs: performance.now() };
    try {
      return await work({ signal: controller.signal, onProgress: (fraction) => (status.fraction = fraction) });
    } catch (error) {
      throw controller.signal.aborted ? new InputError(`${label} was cancelled.`) : error;
    } finally {
      if (this.running?.status === status) this.running = undefined;
    }
  }

  cancel(): void {
    this.running?.controller.abort();
  }
}
