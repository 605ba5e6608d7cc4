import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import envPaths from 'env-paths';

const CACHE = join(envPaths('fpr-workbench', { suffix: '' }).cache, 'kernels');

export function run(program: string, args: string[], cwd: string, input?: string) {
  return execFileSync(program, args, { cwd, input, encoding: 'utf8', stdio: 'pipe' });
}

function download(series: string, folder: string) {
  mkdirSync(CACHE, { recursive: true });
  const pattern = `^linux-image-${series.replace('.', '\\.')}\\.[0-9].*-cloud-amd64$`;
  const newest = (run('apt-cache', ['search', '-n', pattern], CACHE).match(/^\S+/gm) ?? [])
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .at(-1);
  if (!newest) throw new Error(`apt has no Debian cloud kernel ${series}. Unpack one into ${folder}.`);
  const work = mkdtempSync(join(CACHE, 'download-'));
  try {
    run('apt-get', ['download', '-qq', newest], work);
    run('dpkg-deb', ['-x', readdirSync(work)[0], 'unpacked'], work);
    renameSync(join(work, 'unpacked'), folder);
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** Debian's cloud kernel of a series such as `6.12`, downloaded once. */
export function debianKernel(series: string) {
  const folder = join(CACHE, series);
  if (!existsSync(folder)) download(series, folder);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((file) => join(folder, file));
  return {
    image: files.find((file) => basename(file).startsWith('vmlinuz'))!,
    virtioModules: files.filter((file) => /^virtio.*\.ko(\.xz)?$/.test(basename(file))),
  };
}
