import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { packageFile } from '../common/package-files';
import { LAUNCH_VARIABLE } from '../desktop/channels';
import type { Launch } from '../workbench/bench';
import { electronBinary, MUST_DROP_SANDBOX, NoDesktopError } from './electron-binary';
import { onStopSignal } from './stop-signal';
import { printError } from './terminal';

/** Electron that fails sooner than this never got as far as a window. */
const STARTING_MS_MAX = 10_000;
const LOG_LENGTH_MAX = 16_384;

/** The cause of a failure, from among the harmless errors that Chromium always logs. */
function causeIn(log: string, binary: string): string {
  if (/SUID sandbox helper|No usable sandbox/.test(log)) {
    const helper = join(dirname(binary), 'chrome-sandbox');
    return `its sandbox needs a setuid helper: sudo chown root "${helper}" && sudo chmod 4755 "${helper}"`;
  }
  if (log.includes('Missing X server')) return 'it cannot open the display';
  const lines = log.trim().split('\n');
  const line = lines.find((each) => each.includes(':FATAL:')) ?? lines.at(-1)!;
  return line.replace(/^\[.*?\] /, '').trim() || 'it gave no reason';
}

/** Runs the desktop app until its window closes. Throws a `NoDesktopError` if it cannot run here. */
export async function runDesktopApp(launch: Launch): Promise<void> {
  if (process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY)
    throw new NoDesktopError('there is no display');
  const binary = await electronBinary();
  const args = [packageFile(), ...(MUST_DROP_SANDBOX ? ['--no-sandbox'] : [])];
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined, [LAUNCH_VARIABLE]: JSON.stringify(launch) };
  const child = spawn(binary, args, { env, stdio: ['ignore', 'inherit', 'pipe'] });
  const startMs = performance.now();
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => (log = (log + chunk).slice(-LOG_LENGTH_MAX)));
  const stopListening = onStopSignal(() => child.kill());
  const [status] = await once(child, 'close').catch((error: Error) => [(log = error.message)]);
  stopListening();

  if (status === 0 || child.killed) return;
  const cause = causeIn(log, binary);
  if (performance.now() - startMs < STARTING_MS_MAX) throw new NoDesktopError(`Electron did not start (${cause})`);
  printError(`the desktop app crashed (${cause}). It will offer the unsaved run next time.`);
  process.exitCode = 1;
}
