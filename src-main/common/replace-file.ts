import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { fileError, InputError } from './errors';

/** Writes a file of any length piece by piece. One that exists stays as it is until the new one is whole. */
export async function replaceFile(
  path: string,
  content: Iterable<string | Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A device or a pipe cannot be replaced, only written to.
  const target = existing?.isFile() ? await realpath(path) : path;
  const writtenPath = existing && !existing.isFile() ? target : `${target}.${process.pid}.partial`;
  try {
    await pipeline(content, createWriteStream(writtenPath), { signal });
    if (writtenPath !== target) await rename(writtenPath, target);
  } catch (error) {
    if (writtenPath !== target) await rm(writtenPath, { force: true }).catch(() => undefined);
    throw signal?.aborted ? error : fileError(path, error);
  }
}

/** Refuses to write a command's output over one of its own inputs. */
export async function refuseOverwriting(outputPath: string, inputPaths: string[]): Promise<void> {
  const [output, ...inputs] = await Promise.all(
    [outputPath, ...inputPaths].map((path) => realpath(path).catch(() => undefined)),
  );
  if (output !== undefined && inputs.includes(output)) {
    throw InputError.at(outputPath, undefined, 'this is an input of the command, so it will not be overwritten');
  }
}
