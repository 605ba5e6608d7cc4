import { Refusal } from './refusal';

/** Well inside the default limit on a call. */
const PATIENCE_MS = 2500;
const LAG_MS_MAX = 60_000;

/**
 * Work for QEMU, done in order. Filling gigabytes of memory can take a host longer than one call may last, so a call
 * may leave that running, and the next ones wait for it in their turn.
 */
export class Backlog {
  private last: Promise<unknown> = Promise.resolve();
  private lagMs = 0;

  get isBehind(): boolean {
    return this.lagMs > 0;
  }

  /** Waits for the work and all before it; if it `mayLag`, or QEMU is behind already, only for a while. */
  async add(work: () => Promise<unknown>, mayLag: boolean): Promise<void> {
    const done = (this.last = this.last.then(work)).then(() => true);
    let timer: NodeJS.Timeout | undefined;
    const impatience = new Promise<false>((resolve) => {
      if (mayLag || this.isBehind) timer = setTimeout(resolve, PATIENCE_MS, false);
    });
    const isDone = await Promise.race([done, impatience]).finally(() => clearTimeout(timer));
    this.lagMs = isDone ? 0 : this.lagMs + PATIENCE_MS;
    if (this.lagMs >= LAG_MS_MAX) throw new Refusal(`QEMU has not caught up in ${LAG_MS_MAX / 1000} s`);
  }
}
