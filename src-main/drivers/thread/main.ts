// The entry point of a driver's own thread. It answers the engine's requests, one at a time.
import { workerData } from 'node:worker_threads';
import { messageOf } from '../../common/errors';
import type { Outcome } from '../../simulation/driver-port';
import type { Driver, Range } from '../api';
import { Lane } from '../lane';
import type { Answer, Request, ThreadData } from '../protocol';
import { describeThrown, HookCall, type Surroundings } from './hook-call';
import { inspectDriver } from './inspect-driver';
import { Remarks } from './remarks';

const { port, laneBuffer } = workerData as ThreadData;
const lane = new Lane(laneBuffer);
const remarks = new Remarks();
const send = (answer: Answer): void => port.postMessage(answer);

let driver: Driver;
let surroundings: Surroundings;
let loadCount = 0;

async function load(code: string): Promise<Answer> {
  // The count makes each load a module of its own, with fresh state.
  const url = `data:text/javascript;base64,${Buffer.from(code).toString('base64')}#${loadCount++}`;
  try {
    driver = ((await import(/* @vite-ignore */ url)) as { default: Driver }).default;
  } catch (thrown) {
    return describeThrown(thrown);
  }
  if (driver === undefined) {
    return { error: 'found no driver: the file has no default export', lacksDefaultExport: true };
  }
  try {
    return { description: inspectDriver(driver) };
  } catch (problem) {
    return { error: `found no driver: ${messageOf(problem)}` };
  }
}

function callHook(request: Exclude<Request, { kind: 'load' | 'report' }>): Outcome | Promise<Outcome> {
  if (request.kind === 'register') surroundings = { machine: request.machine, options: request.options, remarks };
  const call = new HookCall(request.kind, surroundings, request.conditions);
  return call.run(() => {
    if (request.kind === 'unregister') return driver.unregister?.(call.context);
    if (request.kind === 'touched') return driver.touched?.(toRanges(request.runs), call.context);
    const askedOrder = typeof driver.order === 'function' ? driver.order(call.context) : driver.order;
    if (Number.isInteger(askedOrder)) call.outcome.askedOrder = askedOrder;
    if (driver.touched) call.outcome.wantsTouches = true;
    return driver.register?.(call.context);
  });
}

function toRanges(runs: number[]): Range[] {
  const { pageSizeBytes } = surroundings.machine;
  return Array.from({ length: runs.length / 2 }, (_, index) => ({
    address: runs[2 * index] * pageSizeBytes,
    length: runs[2 * index + 1] * pageSizeBytes,
  }));
}

async function serveReports(): Promise<void> {
  do {
    const { batch, conditions } = lane.readRequest();
    const call = new HookCall('report', surroundings, conditions, batch);
    const outcome = call.run(() => driver.report(call.scatterlist, call.context));
    lane.answer(outcome instanceof Promise ? await outcome : outcome, send);
  } while (lane.awaitRequest());
}

remarks.captureOutput();
port.on('message', async (request: Request) => {
  if (request.kind === 'report') await serveReports();
  else send(await (request.kind === 'load' ? load(request.code) : callHook(request)));
});
