import { withLength } from '../common/typed-arrays';

export const NONE = -1;

const ORDER_BITS = 0x0f;
const FREE = 0x40;
const REPORTED = 0x80;

// Each list is two rings through the same blocks in the same order: all of them, and the unreported ones.
// The second lets a pass reach its next block without walking over those that it has already reported.
const ALL = 0;
const UNREPORTED = 2;
const NEXT = 0;
const PREVIOUS = 1;

/**
 * The free blocks and the lists that they are on.
 *
 * A block lives in a *slot*. Each top-order range has one slot for when it is free as a whole, and borrows a slot per
 * page only while it holds smaller free blocks, so memory follows fragmentation and not the size of the guest.
 * Two neighbouring slots share their links, because two free order-0 buddies would have merged.
 */
export class BlockTable {
  private states: Uint8Array;
  private links: Int32Array;
  /** Per top-order range: its first borrowed slot. 0 points at slots that stay empty for ever. */
  private readonly borrowedSlot: Int32Array;
  private readonly smallBlockCount: Int32Array;
  /** Per set of borrowed slots: the top-order range that has it. */
  private borrower = new Int32Array(64);
  private readonly spareSlots: number[] = [];
  private readonly offsetMask: number;
  private readonly firstListSlot: number;
  private readonly firstWholeSlot: number;
  private slotCount: number;

  constructor(
    endPfn: number,
    private readonly maxOrder: number,
    listCount: number,
  ) {
    const rangePages = 1 << maxOrder;
    const rangeCount = Math.ceil(endPfn / rangePages);
    this.offsetMask = rangePages - 1;
    this.firstListSlot = rangePages;
    this.firstWholeSlot = this.firstListSlot + 2 * listCount;
    this.slotCount = (this.firstWholeSlot + 2 * rangeCount + this.offsetMask) & ~this.offsetMask;
    this.states = new Uint8Array(this.slotCount);
    this.links = new Int32Array(2 * this.slotCount);
    this.borrowedSlot = new Int32Array(rangeCount);
    this.smallBlockCount = new Int32Array(rangeCount);
    for (let slot = this.firstListSlot; slot < this.firstWholeSlot; slot += 2) {
      this.links.fill(slot, linksOf(slot), linksOf(slot) + 4);
    }
  }

  isFree(pfn: number, order: number): boolean {
    return (this.states[this.slotOf(pfn, order)] & ~REPORTED) === (FREE | order);
  }

  /** Only for a block that is free. */
  isReported(pfn: number, order: number): boolean {
    return (this.states[this.slotOf(pfn, order)] & REPORTED) !== 0;
  }

  /** The order of the free block that holds all of the given block, or NONE. */
  orderAround(pfn: number, order: number): number {
    if (!this.isSplit(pfn)) return this.isFree(pfn, this.maxOrder) ? this.maxOrder : NONE;
    const firstSlot = this.borrowedSlot[pfn >> this.maxOrder];
    const offset = pfn & this.offsetMask;
    for (; order < this.maxOrder; order++) {
      if ((this.states[firstSlot + (offset & -(1 << order))] & ~REPORTED) === (FREE | order)) return order;
    }
    return NONE;
  }

  /** The order of the free block that starts at this frame, or NONE. */
  orderAt(pfn: number): number {
    const isWhole = (pfn & this.offsetMask) === 0 && !this.isSplit(pfn);
    const state = this.states[this.slotOf(pfn, isWhole ? this.maxOrder : 0)];
    return state === 0 ? NONE : state & ORDER_BITS;
  }

  /** The first frame in the range at which a free block starts, or NONE. */
  nextBlock(pfn: number, endPfn: number): number {
    while (pfn < endPfn) {
      const rangeEndPfn = Math.min(endPfn, (pfn | this.offsetMask) + 1);
      if (this.isSplit(pfn)) {
        const slotLessPfn = this.slotOf(pfn, 0) - pfn;
        for (; pfn < rangeEndPfn; pfn++) if (this.states[slotLessPfn + pfn] !== 0) return pfn;
      } else if (this.orderAt(pfn) !== NONE) {
        return pfn;
      }
      pfn = rangeEndPfn;
    }
    return NONE;
  }

  insert(list: number, pfn: number, order: number, atTail: boolean, reported: boolean): void {
    if (order < this.maxOrder && this.smallBlockCount[pfn >> this.maxOrder]++ === 0) this.borrowSlots(pfn);
    const slot = this.slotOf(pfn, order);
    const head = this.firstListSlot + 2 * list;
    this.states[slot] = FREE | order | (reported ? REPORTED : 0);
    this.linkAfter(ALL, slot, atTail ? this.links[linksOf(head) + ALL + PREVIOUS] : head);
    if (reported) return;
    this.linkAfter(UNREPORTED, slot, atTail ? this.links[linksOf(head) + UNREPORTED + PREVIOUS] : head);
  }

  /** Returns whether the block was reported. */
  remove(pfn: number, order: number): boolean {
    const slot = this.slotOf(pfn, order);
    const reported = (this.states[slot] & REPORTED) !== 0;
    this.states[slot] = 0;
    this.unlink(ALL, slot);
    if (!reported) this.unlink(UNREPORTED, slot);
    // Checkpoints leave zeros out.
    for (let link = linksOf(slot); link < linksOf(slot) + 4; link++) this.links[link] = 0;
    const range = pfn >> this.maxOrder;
    if (order < this.maxOrder && --this.smallBlockCount[range] === 0) {
      this.spareSlots.push(this.borrowedSlot[range]);
      this.borrowedSlot[range] = 0;
    }
    return reported;
  }

  first(list: number): number {
    return this.following(ALL, this.firstListSlot + 2 * list);
  }

  firstUnreported(list: number): number {
    return this.following(UNREPORTED, this.firstListSlot + 2 * list);
  }

  /** The block after this one on its list, or NONE. */
  next(pfn: number, order: number): number {
    return this.following(ALL, this.slotOf(pfn, order));
  }

  /** Makes the first unreported block the head; the reported blocks before it go to the tail. */
  rotateToFirstUnreported(list: number): void {
    const head = this.firstListSlot + 2 * list;
    const slot = this.links[linksOf(head) + UNREPORTED + NEXT];
    if (slot === head) return;
    this.unlink(ALL, head);
    this.linkAfter(ALL, head, this.links[linksOf(slot) + ALL + PREVIOUS]);
  }

  private isSplit(pfn: number): boolean {
    return this.borrowedSlot[pfn >> this.maxOrder] !== 0;
  }

  private slotOf(pfn: number, order: number): number {
    const range = pfn >> this.maxOrder;
    return order === this.maxOrder
      ? this.firstWholeSlot + 2 * range
      : this.borrowedSlot[range] + (pfn & this.offsetMask);
  }

  private following(ring: number, slot: number): number {
    const next = this.links[linksOf(slot) + ring + NEXT];
    if (next < this.firstWholeSlot) return NONE;
    if ((this.states[next] & ORDER_BITS) === this.maxOrder) return ((next - this.firstWholeSlot) >> 1) << this.maxOrder;
    return (this.borrower[next >> this.maxOrder] << this.maxOrder) | (next & this.offsetMask);
  }

  private borrowSlots(pfn: number): void {
    const firstSlot = this.spareSlots.pop() ?? this.addSlots();
    this.borrowedSlot[pfn >> this.maxOrder] = firstSlot;
    this.borrower[firstSlot >> this.maxOrder] = pfn >> this.maxOrder;
  }

  private addSlots(): number {
    const firstSlot = this.slotCount;
    this.slotCount += 1 << this.maxOrder;
    this.states = withLength(this.states, this.slotCount);
    this.links = withLength(this.links, 2 * this.slotCount);
    this.borrower = withLength(this.borrower, this.slotCount >> this.maxOrder);
    return firstSlot;
  }

  private linkAfter(ring: number, slot: number, previous: number): void {
    const links = this.links;
    const next = links[linksOf(previous) + ring + NEXT];
    links[linksOf(slot) + ring + NEXT] = next;
    links[linksOf(slot) + ring + PREVIOUS] = previous;
    links[linksOf(previous) + ring + NEXT] = slot;
    links[linksOf(next) + ring + PREVIOUS] = slot;
  }

  private unlink(ring: number, slot: number): void {
    const links = this.links;
    const next = links[linksOf(slot) + ring + NEXT];
    const previous = links[linksOf(slot) + ring + PREVIOUS];
    links[linksOf(previous) + ring + NEXT] = next;
    links[linksOf(next) + ring + PREVIOUS] = previous;
  }
}

function linksOf(slot: number): number {
  return (slot >> 1) * 4;
}
