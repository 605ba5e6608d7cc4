import { clearTimeout, setTimeout } from 'node:timers';
import { InputError, messageOf } from '../common/errors';
import type { Batch } from '../reporting/batch';
import type { Conditions, Outcome } from '../simulation/driver-port';
import type { Driver } from './api';
import type { DriverDescription } from './options';
import { type Answer, describeTimeout, type DriverRunner, type Question } from './protocol';
import { DriverInstance } from './thread/driver-instance';
import { inspectDriver } from './thread/inspect-driver';
import { Remarks } from './thread/remarks';

/** Calls a driver object on the caller's own thread, where a test's spies and breakpoints work and a spin never ends. */
export class InProcessRunner implements DriverRunner {
  isLost = false;
  readonly description: DriverDescription;
  private readonly instance: DriverInstance;

  constructor(driver: Driver) {
    try {
      this.description = inspectDriver(driver);
    } catch (problem) {
      throw new InputError(`not a driver: ${messageOf(problem)}`);
    }
    this.instance = new DriverInstance(driver, new Remarks());
  }

  async ask(question: Question, timeoutMs: number): Promise<Answer> {
    if (question.kind === 'load') return { description: this.description };
    return this.limit(this.instance.call(question), timeoutMs);
  }

  report(batch: Batch, conditions: Conditions, timeoutMs: number): Outcome | Promise<Outcome> {
    return this.limit(this.instance.report(batch, conditions), timeoutMs);
  }

  stop(): void {
    this.isLost = true;
  }

  private limit(outcome: Outcome | Promise<Outcome>, timeoutMs: number): Outcome | Promise<Outcome> {
    if (!(outcome instanceof Promise)) return outcome;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.stop();
        resolve({ error: describeTimeout(timeoutMs), isLost: true });
      }, timeoutMs);
      void outcome.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
