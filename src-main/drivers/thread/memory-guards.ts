import { getHeapStatistics } from 'node:v8';
import { formatBytes, GIB } from '../../common/units';
import type { Answer } from '../protocol';

const KEPT_BYTES_MAX = GIB;
/** V8 keeps a longer array as a hash table. */
const ARRAY_LENGTH_MAX = 2 ** 25;

function refuseHugeLength(arrayLike: unknown): void {
  const { length } = Object(arrayLike) as { length: number };
  if (length > ARRAY_LENGTH_MAX) throw new RangeError(`out of memory: an array of ${length} items is too long`);
}

/** V8 cannot interrupt these two, and ends the whole process when they run out of room. */
export function guardHugeArrays(): void {
  Array.prototype.fill = new Proxy(Array.prototype.fill, {
    apply(fill, array, args) {
      refuseHugeLength(array);
      return Reflect.apply(fill, array, args);
    },
  });
  Array.from = new Proxy(Array.from, {
    apply(from, self, args) {
      refuseHugeLength(args[0]);
      return Reflect.apply(from, self, args);
    },
  });
}

/** The engine watches how much one call takes. This catches the driver that keeps a little from each. */
export function failIfHoarding(answer: Answer): Answer {
  const { used_heap_size: heapBytes, external_memory: bufferBytes } = getHeapStatistics();
  if (heapBytes + bufferBytes <= KEPT_BYTES_MAX) return answer;
  return { ...answer, error: `ran out of memory: it holds over ${formatBytes(KEPT_BYTES_MAX)}`, isLost: true };
}
