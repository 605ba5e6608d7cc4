import type { Batch } from '../reporting/batch';
import type { Conditions, Outcome } from '../simulation/driver-port';
import { CAPACITY_MAX } from '../simulation/plan';

// The lane's states.
const ASLEEP = 0;
const LISTENING = 1;
const REQUESTED = 2;
/** The engine has stopped watching the lane, and wants the answer as a message. */
const REQUESTED_SLOW = 3;
const ANSWERING = 4;

// Indexes of its whole numbers. The state has a cache line to itself, since both threads spin on it.
const STATE = 0;
const ENTRY_COUNT = 20;
const ORDER = 21;
const CAPACITY = 22;
const IS_PLAIN = 23;
const ENTRIES = 24;
// Indexes of its doubles, which fill the gap.
const NOW_US = 8;
const SPENT_US = 9;

/** Roughly 50 µs: longer than a quick call, and not much longer than being put to sleep and woken. */
const SPINS = 4000;
const BLOCK_MS = 2;
const ANSWERING_MS_MAX = 5000;

/**
 * Shared memory that carries `report` calls to a driver's thread and the usual answer back.
 * A message each way costs many times the engine's own work on a batch of small blocks.
 */
export class Lane {
  private readonly ints: Int32Array;
  private readonly doubles: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (ENTRIES + 2 * CAPACITY_MAX))) {
    this.ints = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
  }

  /** Engine: returns false if the thread is not listening, and needs a message to wake it. */
  request({ pfns, orders }: Batch, conditions: Conditions): boolean {
    const { ints } = this;
    for (let index = 0; index < pfns.length; index++) {
      ints[ENTRIES + 2 * index] = pfns[index];
      ints[ENTRIES + 2 * index + 1] = orders[index];
    }
    ints[ENTRY_COUNT] = pfns.length;
    ints[ORDER] = conditions.order;
    ints[CAPACITY] = conditions.capacity;
    this.doubles[NOW_US] = conditions.nowUs;
    return this.enter(REQUESTED) === LISTENING;
  }

  /** Engine: waits briefly. `sent` means that the answer is on the port already, and `slow` that it will come there. */
  awaitAnswer(): Outcome | 'sent' | 'slow' {
    if (!this.leavesState(REQUESTED, REQUESTED_SLOW)) return 'slow';
    // Once answering, the thread runs none of the driver's code, so only its death could make this last.
    if (!this.leavesState(ANSWERING, ANSWERING, ANSWERING_MS_MAX)) return 'slow';
    return this.ints[IS_PLAIN] ? { discards: 'batch', spentUs: this.doubles[SPENT_US] } : 'sent';
  }

  /** Driver's thread. */
  readRequest(): { batch: Batch; conditions: Conditions } {
    const { ints } = this;
    const batch: Batch = { pfns: new Array(ints[ENTRY_COUNT]), orders: new Array(ints[ENTRY_COUNT]) };
    for (let index = 0; index < batch.pfns.length; index++) {
      batch.pfns[index] = ints[ENTRIES + 2 * index];
      batch.orders[index] = ints[ENTRIES + 2 * index + 1];
    }
    return { batch, conditions: { nowUs: this.doubles[NOW_US], order: ints[ORDER], capacity: ints[CAPACITY] } };
  }

  /** Driver's thread: `send` takes any answer that the lane cannot. */
  answer(outcome: Outcome, send: (outcome: Outcome) => void): void {
    let isPlain = outcome.discards === 'batch';
    for (const key in outcome) isPlain &&= key === 'discards' || key === 'spentUs';
    this.ints[IS_PLAIN] = Number(isPlain);
    this.doubles[SPENT_US] = outcome.spentUs ?? 0;
    // Whichever side moves the state first decides how the answer travels, so it is never sent twice or missed.
    const isWatched = Atomics.compareExchange(this.ints, STATE, REQUESTED, ANSWERING) === REQUESTED;
    if (isWatched && !isPlain) send(outcome);
    this.enter(LISTENING);
    if (!isWatched) send(outcome);
  }

  /** Driver's thread: waits briefly for the next call. If none comes, it goes back to its event loop. */
  awaitRequest(): boolean {
    return this.leavesState(LISTENING, ASLEEP);
  }

  private enter(state: number): number {
    const previous = Atomics.exchange(this.ints, STATE, state);
    Atomics.notify(this.ints, STATE);
    return previous;
  }

  /** Whether the other side moves the lane out of `state` soon. If not, this side moves it to `givenUp`. */
  private leavesState(state: number, givenUp: number, blockMs = BLOCK_MS): boolean {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.ints, STATE) !== state) return true;
    // A wake-up can be a late one from the call before, so only the state itself is believed.
    while (Atomics.wait(this.ints, STATE, state, blockMs) === 'ok');
    return Atomics.compareExchange(this.ints, STATE, state, givenUp) !== state;
  }
}
