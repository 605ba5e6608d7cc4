/** Something wrong with what the user gave us. Shown without a stack trace; the command line exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  static at(file: string, line: number | undefined, cause: string): InputError {
    return new InputError(`${file}${line === undefined ? '' : `:${line}`}: ${cause}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_ERROR_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  EEXIST: 'it already exists',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached its size limit',
  EROFS: 'the disk is read-only',
};

/** Why a file operation failed, in words. */
export function fileErrorCause(error: unknown): string {
  return FILE_ERROR_CAUSES[(error as { code?: string }).code ?? ''] ?? messageOf(error);
}

export function fileError(file: string, error: unknown): InputError {
  return error instanceof InputError ? error : InputError.at(file, undefined, fileErrorCause(error));
}
