import type { RunState } from '../simulation/state';

const PACKED_BYTES_MIN = 1024;

/** A typed array without its zeros. The engine's tables are mostly zeros, so many more checkpoints fit this way. */
class PackedArray {
  private readonly ArrayType: new (buffer: ArrayBuffer) => ArrayBufferView;
  private readonly wordCount: number;
  /** A bit for each 32-bit word that is not zero. */
  private readonly masks: Int32Array;
  private readonly values: Int32Array;

  constructor(array: ArrayBufferView) {
    const words = new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4);
    const masks = new Int32Array(Math.ceil(words.length / 32));
    let valueCount = 0;
    for (let index = 0; index < words.length; index++) {
      if (words[index] === 0) continue;
      masks[index >> 5] |= 1 << index;
      valueCount++;
    }
    const values = new Int32Array(valueCount);
    this.ArrayType = array.constructor as typeof this.ArrayType;
    this.wordCount = words.length;
    this.masks = masks;
    this.values = values;
    forEachSetBit(masks, (index, rank) => (values[rank] = words[index]));
  }

  get byteLength(): number {
    return this.masks.byteLength + this.values.byteLength;
  }

  unpack(): ArrayBufferView {
    const { values } = this;
    const words = new Int32Array(this.wordCount);
    forEachSetBit(this.masks, (index, rank) => (words[index] = values[rank]));
    return new this.ArrayType(words.buffer);
  }
}

function forEachSetBit(masks: Int32Array, visit: (index: number, rank: number) => void): void {
  for (let at = 0, rank = 0; at < masks.length; at++) {
    for (let mask = masks[at]; mask !== 0; mask &= mask - 1) visit(32 * at + 31 - Math.clz32(mask & -mask), rank++);
  }
}

type Table = ArrayBufferView | PackedArray;

/** Like `structuredClone`, but objects keep their classes, and `copyTable` makes each table. */
function deepCopy<T>(root: T, copyTable: (table: Table) => Table): T {
  const copies = new Map<object, unknown>();
  function copy(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    if (ArrayBuffer.isView(value) || value instanceof PackedArray) return copyTable(value);
    if (Array.isArray(value)) return value.map(copy);
    // Adding the fields one by one would turn a larger object into a slow dictionary.
    const twin: Record<string, unknown> = Object.assign(Object.create(Object.getPrototypeOf(value)), value);
    copies.set(value, twin);
    for (const key in twin) twin[key] = copy(twin[key]);
    return twin;
  }
  return copy(root) as T;
}

function sliceOf(array: ArrayBufferView): ArrayBufferView {
  return (array as Uint8Array).slice();
}

/** A run's state, packed small, from which any number of copies can be made. */
export class FrozenState {
  sizeBytes = 0;
  private readonly packed: RunState;

  constructor(state: RunState) {
    this.packed = deepCopy(state, (table) => {
      const array = table as ArrayBufferView;
      const isPackable = array.byteLength >= PACKED_BYTES_MIN && (array.byteLength | array.byteOffset) % 4 === 0;
      const kept = isPackable ? new PackedArray(array) : sliceOf(array);
      this.sizeBytes += kept.byteLength;
      return kept;
    });
  }

  thaw(): RunState {
    return deepCopy(this.packed, (table) => (table instanceof PackedArray ? table.unpack() : sliceOf(table)));
  }
}
