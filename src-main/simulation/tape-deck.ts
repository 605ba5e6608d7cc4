import { formatCount } from '../common/units';
import { overlaps } from '../reporting/batch';
import { ALLOC, kindOfTag, orderOfTag, TAKE, type Tape, TapeReader } from '../workloads/tape';
import type { RunState } from './state';

/** Bulk allocation and compaction go untraced, so a few hundred frees of free pages are normal. */
const ALREADY_FREE_PAGES_EXPECTED = 4096;

/** Plays a real guest's page events on the virtual clock. */
export class TapeDeck {
  private readonly reader = new TapeReader();

  constructor(
    private readonly state: RunState,
    private readonly tape: Tape | undefined,
  ) {}

  get dueUs(): number {
    const { tapeChunkIndex, tapeEventIndex } = this.state;
    const chunk = this.tape?.chunks[tapeChunkIndex];
    if (!chunk) return Infinity;
    if (tapeEventIndex === 0) return chunk.startUs;
    this.reader.load(chunk);
    return this.reader.timesUs[tapeEventIndex];
  }

  /**
   * Plays events up to `limitUs`, the timer or the end of the chunk. Stops before an event that takes a page from the
   * running call, and returns true: the trace is the fact, so that call has to end first.
   */
  play(limitUs: number): boolean {
    const { state, reader } = this;
    const { guest, call, pageEvents } = state;
    const chunk = this.tape!.chunks[state.tapeChunkIndex];
    reader.load(chunk);
    const { timesUs, pfns, tags } = reader;
    let index = state.tapeEventIndex;
    let hasConflict = false;
    for (; index < chunk.eventCount; index++) {
      const atUs = timesUs[index];
      if (atUs > limitUs || atUs > guest.reporting.timerDueUs) break;
      if (atUs > guest.nowUs) {
        guest.nowUs = atUs;
        state.turn = 0;
      }
      const tag = tags[index];
      if (call && overlaps(call.batch, pfns[index], 1 << orderOfTag(tag))) {
        hasConflict = kindOfTag(tag) === ALLOC || kindOfTag(tag) === TAKE;
        if (hasConflict) break;
        pageEvents.alreadyFreePages += 1 << orderOfTag(tag);
      } else {
        pageEvents.play(guest, tag, pfns[index]);
      }
    }
    const isChunkDone = index === chunk.eventCount;
    state.tapeEventIndex = isChunkDone ? 0 : index;
    if (isChunkDone) state.tapeChunkIndex++;
    if (hasConflict) state.conflicts++;
    return hasConflict;
  }

  /** Where the trace and the model did not fit. */
  warnings(): string[] {
    const { conflicts, pageEvents } = this.state;
    const { alreadyFreePages, strayEvents } = pageEvents;
    return [
      conflicts > 0 && `${formatCount(conflicts, 'call')} ended early, because the trace took a page from the batch.`,
      alreadyFreePages > ALREADY_FREE_PAGES_EXPECTED &&
        `The trace freed ${formatCount(alreadyFreePages, 'page')} that were free already; it has probably lost events.`,
      strayEvents > 0 && `Skipped ${formatCount(strayEvents, 'event')} for blocks that this guest does not have.`,
    ].filter((warning) => warning !== false);
  }
}
