// Lets `npm start` and `npm test` work in a fresh clone, and after a pull that changes a dependency.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync } from 'node:fs';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

function isInstalled() {
  // A linked folder is shared with other checkouts, so it is left as it is.
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  // npm writes this last, so an interrupted install lacks it.
  if (!existsSync('node_modules/.package-lock.json')) return false;
  return Object.entries(readJson('package-lock.json').packages).every(
    ([folder, { version, optional }]) =>
      !folder ||
      optional ||
      (existsSync(`${folder}/package.json`) && readJson(`${folder}/package.json`).version === version),
  );
}

if (!isInstalled()) {
  console.error('Installing the dependencies…');
  // None needs its install script. Through a shell, since npm is a batch file on Windows.
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  process.exitCode = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status ?? 1;
}
