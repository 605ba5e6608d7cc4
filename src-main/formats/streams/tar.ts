import { type Chunks, damaged, pipeInto } from './chunks';

export interface Member {
  path: string;
  chunks: Chunks;
}

/** The files in an archive, as they pass. What the caller leaves unread of one is shown to `onSkipped`. */
export async function* membersOf(
  archive: Chunks,
  name: string,
  onSkipped: (bytes: number) => void,
): AsyncIterable<Member> {
  const { extract } = await import('tar-stream');
  const entries = extract();
  pipeInto(archive, entries as unknown as NodeJS.WritableStream);
  try {
    for await (const entry of entries) {
      const iterator = (entry as Chunks)[Symbol.asyncIterator]();
      const next = (): Promise<IteratorResult<Buffer>> =>
        iterator.next().catch((error) => Promise.reject(damaged(name, 'archive', error)));
      // With no `return`, a reader that stops early does not end the whole archive.
      const chunks = { [Symbol.asyncIterator]: () => ({ next }) };
      if (entry.header.type === 'directory') continue;
      yield { path: entry.header.name.replace(/^\.?\//, ''), chunks };
      for await (const chunk of chunks) onSkipped(chunk.length);
    }
  } catch (error) {
    throw damaged(name, 'archive', error);
  }
}
