import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../common/errors';
import { driverFileAt } from './compile';

const NEVER_A_DRIVER = /^\.|^(node_modules|tests?|__tests__)$|\.(d|test|spec|config)\.m?[jt]s$/;

/** The files of a folder that may be drivers, by real path: its scripts, and the index files of its subfolders. */
export async function pluginFilesIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException) =>
    error.code === 'ENOENT' ? [] : Promise.reject(fileError(folder, error)),
  );
  const candidates = names.filter((name) => !NEVER_A_DRIVER.test(name)).sort();
  const files = await Promise.all(candidates.map((name) => driverFileAt(join(folder, name)).catch(() => [])));
  return [...new Set(files.flat())];
}
