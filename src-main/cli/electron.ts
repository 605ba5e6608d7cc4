import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packageFile } from '../common/package-files';
import { LAUNCH_VARIABLE } from '../desktop/channels';
import type { Launch } from '../workbench/bench';
import { printError } from './terminal';

const DOWNLOAD_SITE = 'https://github.com/electron/electron/releases/';
const PROBE_MS_MAX = 3000;
/** Electron that fails sooner than this never got as far as a window. */
const STARTING_MS_MAX = 10_000;

function electronPackage(): string | undefined {
  try {
    return dirname(createRequire(packageFile('package.json')).resolve('electron/package.json'));
  } catch {
    return undefined;
  }
}

/** Looks without importing `electron`, which would start its download. */
function findBinary(): string | undefined {
  const { ELECTRON_EXEC_PATH: binary, ELECTRON_OVERRIDE_DIST_PATH: folder } = process.env;
  const pathFile = join(electronPackage() ?? packageFile(), 'path.txt');
  const installed = existsSync(pathFile) && join(dirname(pathFile), 'dist', readFileSync(pathFile, 'utf8').trim());
  return [binary, folder && join(folder, 'electron'), installed].find(
    (path): path is string => !!path && existsSync(path),
  );
}

/** A network that drops packets would keep the installer waiting for minutes, so ask the site first. */
async function canReachDownloads(): Promise<boolean> {
  if (process.env.ELECTRON_GET_USE_PROXY) return true;
  const request = { method: 'HEAD', redirect: 'manual', signal: AbortSignal.timeout(PROBE_MS_MAX) } as const;
  return fetch(process.env.ELECTRON_MIRROR ?? DOWNLOAD_SITE, request).then(
    () => true,
    () => false,
  );
}

async function download(): Promise<string | undefined> {
  const folder = electronPackage();
  if (!folder) return 'Electron is not installed (it needs Node 22.12 or later)';
  if (!(await canReachDownloads())) return "Electron's binary is missing, and its download site cannot be reached";
  printError('downloading Electron, once…');
  await once(spawn(process.execPath, [join(folder, 'install.js')], { stdio: 'ignore' }), 'close');
  return findBinary() ? undefined : "Electron's binary is missing, and its download failed";
}

/** Runs the desktop app until its window closes. Returns the reason if it cannot run here. */
export async function runDesktopApp(launch: Launch): Promise<string | undefined> {
  if (process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY)
    return 'there is no display';
  const obstacle = findBinary() ? undefined : await download();
  if (obstacle) return obstacle;

  // Chromium refuses to start its sandbox as root. Everyone else keeps it.
  const sandboxFlags = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined, [LAUNCH_VARIABLE]: JSON.stringify(launch) };
  const child = spawn(findBinary()!, [packageFile(), ...sandboxFlags], { env, stdio: ['ignore', 'inherit', 'pipe'] });
  const startMs = performance.now();
  let complaint = '';
  let wasStopped = false;
  child.stderr.on('data', (chunk: Buffer) => (complaint = chunk.toString().trim().split('\n').at(-1)!));
  const stop = (): void => void (wasStopped = child.kill());
  process.once('SIGINT', stop).once('SIGTERM', stop);
  const [status] = await once(child, 'close').catch((error: Error) => [(complaint = error.message)]);
  process.off('SIGINT', stop).off('SIGTERM', stop);

  if (status === 0 || wasStopped) return undefined;
  if (performance.now() - startMs < STARTING_MS_MAX)
    return `Electron did not start (${complaint || 'it gave no reason'})`;
  printError(`the desktop app crashed; it will offer the unsaved run next time. ${complaint}`);
  process.exitCode = 1;
  return undefined;
}
