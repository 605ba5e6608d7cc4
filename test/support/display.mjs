// Plain JavaScript, because the benchmarks use it too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const ELECTRON_FOLDER =
  process.env.ELECTRON_OVERRIDE_DIST_PATH ?? join(import.meta.dirname, '../../node_modules/electron/dist');

export function onPath(...programs) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return programs.flatMap((program) => folders.map((folder) => join(folder, program))).find(existsSync);
}

/** A virtual screen, so that a test never takes over the user's. Undefined where there is no Xvfb. */
export async function startDisplay() {
  if (process.platform !== 'linux' || !onPath('Xvfb')) return undefined;
  const server = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1920x1200x24', '-nolisten', 'tcp']);
  const [display] = await once(server.stdout, 'data');
  return { env: { DISPLAY: `:${String(display).trim()}` }, stop: () => void server.kill() };
}
