// Each live run is journalled to a file of its own, which a clean exit removes. What is left comes from a crash.
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../common/errors';
import { userFolder } from '../common/user-folders';
import { SESSION_EXTENSION } from '../formats/session-file';
import type { Journal } from '../sessions/journal';
import { SessionWriter } from '../sessions/session-writer';

export interface UnsavedRun {
  path: string;
  savedAtMs: number;
}

const STARTED_AT_MS = Date.now();
let fileCount = 0;

export function startUnsavedFile(journal: Journal): SessionWriter {
  const folder = userFolder('unsaved');
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError(folder, error);
  }
  return new SessionWriter(
    journal,
    join(folder, `${process.pid}-${STARTED_AT_MS}-${fileCount++}.${SESSION_EXTENSION}`),
  );
}

function isOwnerRunning(file: string): boolean {
  const [pid, startedAtMs] = file.split('-').map(Number);
  if (pid === process.pid) return startedAtMs === STARTED_AT_MS;
  // After a power cut, the same number may have gone to another process.
  if (startedAtMs < Date.now() - uptime() * 1000) return false;
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Newest first. */
export function findUnsavedRuns(): UnsavedRun[] {
  const folder = userFolder('unsaved');
  try {
    return readdirSync(folder)
      .filter((file) => file.endsWith(`.${SESSION_EXTENSION}`) && !isOwnerRunning(file))
      .map((file) => ({ path: join(folder, file), savedAtMs: statSync(join(folder, file)).mtimeMs }))
      .sort((a, b) => b.savedAtMs - a.savedAtMs);
  } catch {
    return [];
  }
}
