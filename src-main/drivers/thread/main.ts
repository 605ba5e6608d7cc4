// The entry point of a driver's own thread. It answers the engine's requests, one at a time.
import { workerData } from 'node:worker_threads';
import { messageOf } from '../../common/errors';
import type { Driver } from '../api';
import { Lane } from '../lane';
import { LastWords } from '../last-words';
import type { Answer, Request, ThreadData } from '../protocol';
import { captureOutput } from './capture-output';
import { DriverInstance } from './driver-instance';
import { describeThrown } from './hook-call';
import { inspectDriver } from './inspect-driver';
import { failIfHoarding, guardHugeArrays } from './memory-guards';
import { Remarks } from './remarks';

const { port, laneBuffer, lastWordsBuffer } = workerData as ThreadData;
const lane = new Lane(laneBuffer);
const remarks = new Remarks(new LastWords(lastWordsBuffer));
const send = (answer: Answer): void => port.postMessage(failIfHoarding(answer));

let instance: DriverInstance;
let loadCount = 0;

async function load(code: string): Promise<Answer> {
  // The count makes each load a module of its own, with fresh state.
  const url = `data:text/javascript;base64,${Buffer.from(code).toString('base64')}#${loadCount++}`;
  let driver: Driver | undefined;
  try {
    driver = ((await import(/* @vite-ignore */ url)) as { default?: Driver }).default;
  } catch (thrown) {
    return describeThrown(thrown);
  }
  if (driver === undefined) {
    return { error: 'found no driver: the file has no default export', lacksDefaultExport: true };
  }
  instance = new DriverInstance(driver, remarks);
  try {
    return { description: inspectDriver(driver) };
  } catch (problem) {
    return { error: `found no driver: ${messageOf(problem)}` };
  }
}

async function serveReports(): Promise<void> {
  do {
    const { batch, conditions } = lane.readRequest();
    const outcome = instance.report(batch, conditions);
    lane.answer(outcome instanceof Promise ? await outcome : outcome, send);
  } while (lane.awaitRequest());
}

guardHugeArrays();
captureOutput((text) => remarks.log(text));
port.on('message', async (request: Request) => {
  if (request.kind === 'report') await serveReports();
  else send(await (request.kind === 'load' ? load(request.code) : instance.call(request)));
});
