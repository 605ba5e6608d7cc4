import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { extract, pack } from 'tar-stream';
import { readGuestFiles } from '../../src-main/formats/read-guest';
import { readSource } from '../../src-main/formats/read-source';
import { capturePath } from '../support/captures';
import { scratch } from '../support/cli';

export type Files = Record<string, string | Buffer>;

export async function membersOf(capture: string) {
  const members: Record<string, Buffer> = {};
  const entries = extract();
  entries.end(gunzipSync(readFileSync(capturePath(capture))));
  for await (const entry of entries) members[entry.header.name] = await concat(entry);
  return members;
}

export function tar(files: Files) {
  const archive = pack();
  for (const [name, content] of Object.entries(files)) archive.entry({ name }, content);
  archive.finalize();
  return concat(archive);
}

async function concat(stream: AsyncIterable<unknown>) {
  const chunks: Buffer[] = [];
  for await (const chunk of stream) chunks.push(chunk as Buffer);
  return Buffer.concat(chunks);
}

/** A string is a paste, bytes are a file named `file`, and a map of files is a folder named `guest`. */
export function inputsOf(content: string | Buffer | Files) {
  if (typeof content === 'string') return [{ text: content, name: 'paste' }];
  if (Buffer.isBuffer(content)) return [{ path: scratch({ file: content })('file'), name: 'file' }];
  return [{ path: scratch(content)(), name: 'guest' }];
}

export const guestOf = (content: string | Buffer | Files, options = {}) => readGuestFiles(inputsOf(content), options);
export const sourceOf = (content: string | Buffer | Files, options = {}) => readSource(inputsOf(content), options);
