import { createRequire } from 'node:module';
import { isMainThread, type Worker } from 'node:worker_threads';

const GRACE_MS = 500;

const stuckThreads = new Set<Worker>();

/** Node waits for every thread before it exits, even in `process.exit`. WASI's exit is the one that does not. */
function exitWithoutWaiting(status: number): void {
  try {
    const { WASI } = createRequire(__filename)('node:wasi') as typeof import('node:wasi');
    const wasi = new WASI({ version: 'preview1', returnOnExit: false });
    wasi.initialize({
      exports: { memory: Reflect.construct(Reflect.get(globalThis, 'WebAssembly').Memory, [{ initial: 1 }]) },
    });
    wasi.wasiImport.proc_exit(status);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

/** Ends a thread. One that is blocked in a native call cannot be ended, so it must at least not keep the process alive. */
export function endThread(worker: Worker): void {
  const grace = setTimeout(() => {
    worker.unref();
    if (isMainThread && stuckThreads.size === 0) process.on('exit', exitWithoutWaiting);
    stuckThreads.add(worker);
  }, GRACE_MS);
  void worker.terminate().then(() => {
    clearTimeout(grace);
    stuckThreads.delete(worker);
    if (stuckThreads.size === 0) process.off('exit', exitWithoutWaiting);
  });
}
