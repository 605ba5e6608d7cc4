import { decodeText } from '../../common/text';
import { formatBytes, formatCount } from '../../common/units';
import { countScenarioKeys, hintsFrom } from '../detect';
import type { Contents } from '../guest-files';
import { ForeignFileError } from '../input';
import { LIMITS } from '../limits';
import type { Chunks } from '../streams/chunks';
import { lineBlocks, LineTooLongError, NEWLINE } from '../streams/lines';
import { TraceReader } from '../trace/trace-reader';
import { BalloonFeaturesReader } from './balloon-features';
import { BuddyinfoReader } from './buddyinfo';
import { CaptureInfoReader } from './capture-info';
import { FreeReader } from './free';
import { HostRssReader } from './host-rss';
import { KernelIdentityReader } from './kernel-identity';
import { type LineReader, Place } from './line-reader';
import { MeminfoReader } from './meminfo';
import { PagetypeinfoReader } from './pagetypeinfo';
import { ReportingOrderReader } from './reporting-order';
import { ShowMemReader } from './show-mem';
import { ZoneinfoReader } from './zoneinfo';

/** No table has a longer line, so a longer one is spared the patterns. */
const TABLE_LINE_BYTES_MAX = 4096;

export const NOTHING_KNOWN =
  'found nothing to read: expected a scenario, a capture, a trace of page events, ' +
  'or the text of buddyinfo, pagetypeinfo, zoneinfo, meminfo, free or a memory dump';

export type TextFile = { scenario: string } | { contents: Contents; warnings: string[] };

/** Hands each line of one text to the trace reader, as bytes, and those that are not events to all the others. */
class TextScanner {
  private readonly place: Place;
  private readonly trace: TraceReader;
  private readonly readers: LineReader[];
  /** The text so far, while it is short enough to be a scenario. */
  private readonly opening: Buffer[] = [];
  private bytes = 0;
  private tableLines = 0;
  private gap = { startBytes: 0, otherLines: 0, knownLines: 0 };

  constructor(name: string, isScenario: boolean) {
    const { stem } = hintsFrom(name);
    const place = (this.place = new Place(name));
    this.trace = new TraceReader(place);
    // A scenario's comments may quote anything.
    this.readers = isScenario
      ? []
      : [
          this.trace,
          new BuddyinfoReader(place),
          new PagetypeinfoReader(place),
          new ZoneinfoReader(place),
          new MeminfoReader(place),
          new FreeReader(place),
          new ShowMemReader(place),
          new ReportingOrderReader(place, stem === 'page_reporting_order'),
          new BalloonFeaturesReader(),
          new KernelIdentityReader(stem === 'cmdline'),
          new CaptureInfoReader(place, stem === 'capture-info'),
          new HostRssReader(place),
        ];
  }

  add(block: Buffer): void {
    const { place, trace } = this;
    if (this.bytes <= LIMITS.scenarioBytes) this.opening.push(block);
    this.bytes += block.length;
    trace.isUnfinishedLine = block.at(-1) !== NEWLINE;
    const lines = trace.isUnfinishedLine ? Buffer.concat([block, Buffer.of(NEWLINE)]) : block;
    const view = new DataView(lines.buffer, lines.byteOffset, lines.length);
    for (let start = 0; start < lines.length;) {
      place.line++;
      const isEvent = trace.readEvent(lines, view, start);
      const end = trace.lineEnd;
      if (end - start > LIMITS.lineBytes) throw this.lineTooLong(0);
      if (!isEvent) this.readOther(end - start > TABLE_LINE_BYTES_MAX ? '' : lines.toString('utf8', start, end));
      start = end + 1;
    }
    this.checkGap();
  }

  finish(): TextFile {
    const { place } = this;
    const contents: Contents = Object.assign({}, ...this.readers.map((reader) => reader.finish()));
    if (Object.keys(contents).length > 0) return { contents, warnings: place.warnings };
    const opening = Buffer.concat(this.opening).toString();
    if (countScenarioKeys(opening) === 0) throw place.firstFlaw ?? new ForeignFileError(place.file, 1, NOTHING_KNOWN);
    if (this.bytes <= LIMITS.scenarioBytes) return { scenario: opening };
    throw new ForeignFileError(place.file, undefined, `a scenario is ${formatBytes(LIMITS.scenarioBytes)} at most`);
  }

  lineTooLong(linesAhead: number): Error {
    const line = this.place.line + linesAhead;
    return this.overLimit(`this line is longer than ${formatBytes(LIMITS.lineBytes)}, which is the limit`, line);
  }

  private get knownLines(): number {
    return this.tableLines + this.trace.knownEvents;
  }

  /** A file that had nothing of ours before it went over a limit is just somebody else's. */
  private overLimit(cause: string, line = this.place.line): Error {
    const { place } = this;
    return this.knownLines > 0 ? place.error(cause, line) : new ForeignFileError(place.file, line, cause);
  }

  private readOther(spaced: string): void {
    this.gap.otherLines++;
    // Backticks are Markdown's, wherever they stand.
    const line = spaced && spaced.replace(/[\s`]+/g, ' ').trim();
    if (line === '' || line === '>') return;
    let isKnown = false;
    for (const reader of this.readers) isKnown = reader.read(line, spaced) || isKnown;
    if (isKnown && ++this.tableLines > LIMITS.tableLines) {
      throw this.place.error(`more than ${formatCount(LIMITS.tableLines, 'row')} of tables, which is the limit`);
    }
  }

  private checkGap(): void {
    const { gap, knownLines } = this;
    if (knownLines > gap.knownLines) {
      this.gap = { startBytes: this.bytes, otherLines: 0, knownLines };
    } else if (this.bytes - gap.startBytes > LIMITS.gapBytes || gap.otherLines > LIMITS.gapLines) {
      const limit = `${formatBytes(LIMITS.gapBytes)} or ${formatCount(LIMITS.gapLines, 'line')}`;
      throw this.overLimit(`gave up after ${limit} with nothing to read in them; cut out the part that matters`);
    }
  }
}

export async function readText(chunks: Chunks, head: Buffer, name: string): Promise<TextFile> {
  const scanner = new TextScanner(name, countScenarioKeys(decodeText(head)) > 1);
  try {
    for await (const block of lineBlocks(chunks, head)) scanner.add(block);
  } catch (error) {
    throw error instanceof LineTooLongError ? scanner.lineTooLong(1) : error;
  }
  return scanner.finish();
}
