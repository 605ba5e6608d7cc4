import { InputError } from '../common/errors';
import type { RunControl } from '../runs/run-to-end';
import type { JobStatus } from './api/page-api';

/** Long work that the window shows progress for and can cancel. Starting one cancels the one before. */
export class Jobs {
  status: JobStatus | undefined;
  private controller: AbortController | undefined;

  async run<T>(label: string, work: (control: Required<RunControl>) => Promise<T>): Promise<T> {
    this.cancel();
    const controller = (this.controller = new AbortController());
    const status = (this.status = { label, fraction: 0 });
    try {
      return await work({ signal: controller.signal, onProgress: (fraction) => (status.fraction = fraction) });
    } catch (error) {
      throw controller.signal.aborted ? new InputError(`${label} was cancelled.`) : error;
    } finally {
      if (this.status === status) this.status = undefined;
    }
  }

  cancel(): void {
    this.controller?.abort();
  }
}
