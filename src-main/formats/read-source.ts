import { readFile } from 'node:fs/promises';
import { fileError } from '../common/errors';
import { decodeText } from '../common/text';
import { builtInScenarioFile } from './built-in-scenarios';
import type { Source } from './source';

/** A file or folder (`-` is standard input), with the name to call it by, or pasted text. */
export type Input = { path: string; name?: string } | { text: string; name: string };

export interface ReadOptions {
  /** For inputs that do not say. */
  pageSizeBytes?: number;
  signal?: AbortSignal;
  /** From 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** A built-in scenario's name, or else a path. */
export function inputFor(argument: string): Input {
  return { path: builtInScenarioFile(argument) ?? argument, name: argument };
}

/** Reads the files of one guest, or one scenario. */
export async function readSource([input]: Input[], options: ReadOptions = {}): Promise<Source> {
  const { parseScenario } = await import('./scenario');
  if ('text' in input) return parseScenario(input.text, input.name);
  const name = input.name ?? input.path;
  const bytes = await readFile(input.path, { signal: options.signal }).catch((error) =>
    Promise.reject(fileError(name, error)),
  );
  return parseScenario(decodeText(bytes), name);
}
