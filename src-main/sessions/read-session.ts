import { InputError, messageOf } from '../common/errors';
import { formatCount, formatSeconds } from '../common/units';
import { type Piece, PIECE_TYPES, readPieces } from '../formats/session-file';
import type { Source } from '../formats/source';
import type { RunControl } from '../runs/run-to-end';
import type { RunSink } from '../simulation/events';
import { Guest } from '../simulation/guest';
import { Journal } from './journal';
import { type Page, unpackPage, unpackStart, unpackTapeChunk } from './pieces';

export interface Session<Reader> {
  /** It has at least one page, so it has a reach. */
  journal: Journal;
  /** It has been given every recorded event and sample. */
  reader: Reader;
  /** The release that recorded it. */
  release: string;
  /** Says how far a file that was cut short or damaged could be read. */
  warnings: string[];
}

/** Takes a file's pieces in order, and keeps them up to the last whole pass. */
class SessionBuilder<Reader extends Partial<RunSink>> {
  session: Session<Reader> | undefined;
  isComplete = false;
  passCount = 0;
  private heldBack: [Page, Piece][] = [];

  constructor(private readonly makeReader: (source: Source) => Reader) {}

  add(piece: Piece): void {
    if (!this.session) return this.start(piece);
    if (piece.type === PIECE_TYPES.tape) this.session.journal.source.plan.tape!.chunks.push(unpackTapeChunk(piece));
    if (piece.type === PIECE_TYPES.page) this.heldBack.push([unpackPage(piece), piece]);
    this.isComplete ||= piece.type === PIECE_TYPES.end;
    if (!this.isComplete && this.heldBack.at(-1)?.[0].reach.isInPass) return;
    for (const [page, pagePiece] of this.heldBack.splice(0)) {
      this.passCount += page.events.filter((event) => event.kind === 'pass-end').length;
      this.session.journal.addPage(page, pagePiece);
    }
  }

  private start(piece: Piece): void {
    const { release, source } = unpackStart(piece);
    const reader = this.makeReader(source);
    this.session = { journal: new Journal(source, reader), reader, release, warnings: [] };
  }
}

/** Opens a session trace. It runs neither the engine nor any driver. */
export async function readSession<Reader extends Partial<RunSink>>(
  { path, name = path }: { path: string; name?: string },
  makeReader: (source: Source) => Reader,
  control: RunControl = {},
): Promise<Session<Reader>> {
  const builder = new SessionBuilder(makeReader);
  const pieces = readPieces(path, name);
  let next = await pieces.next();
  try {
    for (; !next.done && !builder.isComplete; next = await pieces.next()) {
      control.signal?.throwIfAborted();
      control.onProgress?.(next.value.fraction);
      builder.add(next.value);
    }
  } catch (error) {
    if (control.signal?.aborted || error instanceof InputError) throw error;
    throw InputError.at(
      name,
      undefined,
      `a piece of this session trace is not as the format says: ${messageOf(error)}`,
    );
  } finally {
    await pieces.return(undefined);
  }

  const { session, isComplete, passCount } = builder;
  const damage = (next.done && next.value) || 'cut short';
  if (!session) throw InputError.at(name, undefined, `this session trace is ${damage}, before its starting state ends`);
  const { journal } = session;
  if (!journal.reach) {
    const sample = new Guest(journal.source.plan).sample(0);
    journal.seal({ moment: { atUs: sample.atUs, turn: 0 }, sample, isInPass: false });
  }
  if (!isComplete) {
    const kept = `${formatSeconds(journal.reach!.moment.atUs)}, with ${formatCount(passCount, 'whole pass', 'whole passes')}`;
    session.warnings.push(`${name} is ${damage}; it opens up to ${kept}.`);
  }
  return session;
}
