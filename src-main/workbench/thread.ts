// The entry point of the engine's thread, which keeps its work away from the window and the server's sockets.
import { parentPort, workerData } from 'node:worker_threads';
import { createBirpc } from 'birpc';
import type { Launch } from './bench';
import { startWorkbench } from './workbench';

const { launch, isDesktop } = workerData as { launch: Launch; isDesktop: boolean };

createBirpc(startWorkbench(launch, isDesktop), {
  post: (message) => parentPort!.postMessage(message),
  on: (listener) => parentPort!.on('message', listener),
});
