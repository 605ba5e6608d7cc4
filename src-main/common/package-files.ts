import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findPackageRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder) throw new Error('fpr-workbench cannot find its own package.json');
  return findPackageRoot(dirname(folder));
}

/** A file that ships with the package. The same from the sources, the build and an installed copy. */
export function packageFile(...segments: string[]): string {
  return join(findPackageRoot(__dirname), ...segments);
}

/** The built script of one of the entry points in `electron.vite.config.ts`. */
export function builtScript(entry: string): string {
  return packageFile('out', 'main', `${entry}.js`);
}
