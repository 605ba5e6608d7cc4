import type { EventLoopUtilization } from 'node:perf_hooks';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { builtScript } from '../common/package-files';
import { formatBytes, GIB, MIB } from '../common/units';
import type { Batch } from '../reporting/batch';
import type { Conditions, Outcome } from '../simulation/driver-port';
import { type CompiledDriver, toSourceStack } from './compile';
import { endThread } from './end-thread';
import { Lane } from './lane';
import { LastWords } from './last-words';
import {
  type Answer,
  describeTimeout,
  type DriverRunner,
  type Question,
  type Request,
  type ThreadData,
} from './protocol';
import { describeThrown } from './thread/hook-call';

/**
 * V8 ends the whole process if one large allocation overshoots a thread's heap limit, and buffers are not on that heap
 * at all. So a call is stopped well short of the limit, by how much the process has grown during it.
 */
const CALL_GROWTH_BYTES_MAX = 0.5 * GIB;
const HEAP_BYTES_MAX = 2 * GIB;
const WATCH_INTERVAL_MS = 10;
const BUSY_SHARE_MIN = 0.02;

/** Adds up how much the process grows while a thread is busy. What it gains while that thread waits is another's. */
function growthMeter(worker: Worker): () => number {
  let last: { rssBytes: number; load: EventLoopUtilization } | undefined;
  let grownBytes = 0;
  return () => {
    const now = { rssBytes: process.memoryUsage.rss(), load: worker.performance.eventLoopUtilization() };
    const isIdle = last && worker.performance.eventLoopUtilization(now.load, last.load).utilization < BUSY_SHARE_MIN;
    if (last && !isIdle) grownBytes = Math.max(0, grownBytes + now.rssBytes - last.rssBytes);
    last = now;
    return grownBytes;
  };
}

/** The engine's end of a driver's thread. Whatever the driver does, each request gets one answer, in bounded time. */
export class DriverThread implements DriverRunner {
  private readonly lane = new Lane();
  private readonly lastWords = new LastWords();
  private readonly port: MessagePort;
  private readonly worker: Worker;
  private settle: ((answer: Answer) => void) | undefined;
  private loss: Outcome | undefined;

  constructor(private readonly compiled: CompiledDriver) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(builtScript('driver-thread'), {
      workerData: {
        port: port2,
        laneBuffer: this.lane.buffer,
        lastWordsBuffer: this.lastWords.buffer,
      } satisfies ThreadData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_BYTES_MAX / MIB },
    });
    this.worker.on('error', (thrown: unknown) => this.loseTo(thrown));
    this.worker.on('exit', (status) => this.lose(`ended its thread with exit status ${status}`));
    this.port.on('message', (answer: Answer) => this.settle?.(answer));
    // While a request is open its timer keeps the process alive; an idle driver must not.
    this.worker.unref();
    this.port.unref();
  }

  get isLost(): boolean {
    return this.loss !== undefined;
  }

  ask(question: Question, timeoutMs: number): Promise<Answer> {
    this.port.postMessage(question);
    return this.nextAnswer(timeoutMs);
  }

  report(batch: Batch, conditions: Conditions, timeoutMs: number): Outcome | Promise<Outcome> {
    if (this.loss) return this.receive(this.loss);
    if (!this.lane.request(batch, conditions)) this.port.postMessage({ kind: 'report' } satisfies Request);
    const answer = this.lane.awaitAnswer();
    if (answer === 'slow') return this.nextAnswer(timeoutMs);
    return answer === 'sent' ? this.receive(receiveMessageOnPort(this.port)!.message as Outcome) : answer;
  }

  stop(): void {
    this.lose('was stopped');
  }

  private async nextAnswer(timeoutMs: number): Promise<Answer> {
    if (this.loss) return this.receive(this.loss);
    const deadlineMs = performance.now() + timeoutMs;
    const measureGrowth = growthMeter(this.worker);
    const watch = setInterval(() => {
      // An answer that came while this thread was busy is in time.
      const waiting = receiveMessageOnPort(this.port);
      if (waiting) return this.settle?.(waiting.message as Answer);
      if (measureGrowth() > CALL_GROWTH_BYTES_MAX)
        this.lose(`ran out of memory: it took over ${formatBytes(CALL_GROWTH_BYTES_MAX)}`);
      else if (performance.now() > deadlineMs) this.lose(describeTimeout(timeoutMs));
    }, WATCH_INTERVAL_MS);
    const answer = await new Promise<Answer>((resolve) => (this.settle = resolve));
    clearInterval(watch);
    this.settle = undefined;
    return this.receive(answer);
  }

  private loseTo(thrown: unknown): void {
    if ((thrown as NodeJS.ErrnoException | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY') {
      return this.lose(`ran out of memory: its heap reached ${formatBytes(HEAP_BYTES_MAX)}`);
    }
    const { error, stack } = describeThrown(thrown);
    this.lose(`died: a timer, callback or stray promise ${error}`, stack);
  }

  private lose(error: string, stack?: string): void {
    if (this.loss) return;
    this.loss = { error, stack, isLost: true };
    this.settle?.(this.loss);
    endThread(this.worker);
  }

  /** Adds what only this side knows: places in the source, and what a lost driver logged last. */
  private receive(answer: Answer): Answer {
    if (answer.isLost) {
      this.lose(answer.error!);
      const logs = this.lastWords.take();
      if (logs.length > 0) answer = { ...answer, logs };
    }
    return answer.stack ? { ...answer, stack: toSourceStack(this.compiled, answer.stack) } : answer;
  }
}
