import { Worker } from 'node:worker_threads';
import { type BirpcReturn, createBirpc } from 'birpc';
import { messageOf } from '../common/errors';
import { builtScript } from '../common/package-files';
import type { Launch } from './bench';
import type { Workbench } from './workbench';

export type WorkbenchClient = BirpcReturn<Workbench>;

/** Starts the workbench on a thread of its own. If that thread dies, every call fails with the reason. */
export function startWorkbenchThread(launch: Launch, isDesktop: boolean): WorkbenchClient {
  const worker = new Worker(builtScript('workbench-thread'), { workerData: { launch, isDesktop } });
  const client = createBirpc<Workbench>(
    {},
    { post: (message) => worker.postMessage(message), on: (listener) => worker.on('message', listener), timeout: -1 },
  );
  worker.on('error', (error) => client.$close(new Error(`The engine has stopped: ${messageOf(error)}`)));
  return client;
}
