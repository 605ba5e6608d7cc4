import type { Range } from 'fpr-workbench';

export const MIB = 2 ** 20;

/** The start of QEMU's RAM holds the ring and lies partly under the ROM, so none of the guest's memory goes there. */
export const RESERVED_BYTES = 2 * MIB;
const HUGE_PAGE_BYTES = 2 * MIB;
/** A microvm has this much RAM below its devices, and the rest from 4 GiB up. */
const LOW_RAM_BYTES = 3072 * MIB;
const HIGH_RAM_ADDRESS = 4096 * MIB;

const endOf = ({ address, length }: Range): number => address + length;

/** The parts of `whole` that none of the ascending `ranges` covers. */
function gapsIn(whole: Range, ranges: readonly Range[]): Range[] {
  const starts = [whole.address, ...ranges.map(endOf)];
  const ends = [...ranges.map(({ address }) => address), endOf(whole)];
  return starts
    .map((address, index) => ({ address, length: ends[index] - address }))
    .filter(({ length }) => length > 0);
}

/** From offsets in the RAM to the machine's physical addresses. */
function aroundDevices({ address, length }: Range): Range[] {
  const lowBytes = Math.min(length, Math.max(0, LOW_RAM_BYTES - address));
  return [
    { address, length: lowBytes },
    { address: address + lowBytes - LOW_RAM_BYTES + HIGH_RAM_ADDRESS, length: length - lowBytes },
  ].filter((piece) => piece.length > 0);
}

/** Packs a guest's memory, wherever its holes are, into QEMU's RAM. Each byte keeps its place in its huge page. */
export class AddressMap {
  readonly ramBytes: number;
  /** The RAM that stands for no memory, and only keeps the rest aligned. */
  readonly padding: Range[];
  /** Where each range of `memory` lies in the RAM. */
  private readonly placed: Range[] = [];

  constructor(private readonly memory: readonly Range[]) {
    let offset = RESERVED_BYTES;
    for (const { address, length } of memory) {
      offset += (((address - offset) % HUGE_PAGE_BYTES) + HUGE_PAGE_BYTES) % HUGE_PAGE_BYTES;
      this.placed.push({ address: offset, length });
      offset += length;
    }
    this.ramBytes = Math.ceil(offset / HUGE_PAGE_BYTES) * HUGE_PAGE_BYTES;
    const usable = { address: RESERVED_BYTES, length: this.ramBytes - RESERVED_BYTES };
    this.padding = gapsIn(usable, this.placed).flatMap(aroundDevices);
  }

  /** Where a range of the guest's is in QEMU: nearly always in one piece. */
  translate(range: Range): Range[] {
    return this.memory.flatMap((region, index) => {
      const start = Math.max(range.address, region.address);
      const length = Math.min(endOf(range), endOf(region)) - start;
      return length > 0 ? aroundDevices({ address: this.placed[index].address + start - region.address, length }) : [];
    });
  }
}
