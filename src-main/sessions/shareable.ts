// A session trace is made to be sent, so it does not say where things are on the machine that recorded it.
import { basename, isAbsolute } from 'node:path';
import type { Source } from '../formats/source';
import type { Action } from '../simulation/plan';

/** In a frame that reads `at PLACE` or `at NAME (PLACE)`. */
const FOLDER_IN_FRAME = /(^at (?:async )?|\()(?:[A-Za-z]:)?[\\/].*[\\/]/gm;

export function withShortStack<T extends { stack?: string }>(record: T): T {
  return record.stack ? { ...record, stack: record.stack.replace(FOLDER_IN_FRAME, '$1') } : record;
}

/** Leaves out the driver's options that are absolute paths. A replay runs no driver, so it does not miss them. */
export function shareableAction<T extends Action>(action: T): T {
  if (action.do !== 'register' || !action.options) return action;
  const kept = Object.entries(action.options).filter(([, value]) => !isAbsolute(String(value)));
  return { ...action, options: Object.fromEntries(kept) };
}

export function shareableSource(source: Source): Source {
  const paths = source.name.split(', ');
  const folders = paths
    .map((path) => path.slice(0, path.lastIndexOf(basename(path))))
    .filter((folder) => folder.length > 1)
    .sort((a, b) => b.length - a.length);
  return {
    ...source,
    name: paths.map((path) => basename(path)).join(', '),
    warnings: source.warnings.map((warning) => folders.reduce((text, folder) => text.replaceAll(folder, ''), warning)),
    plan: { ...source.plan, steps: source.plan.steps.map(shareableAction) },
  };
}
