/**
 * A counter passed through the MurmurHash3 finaliser. Session traces store seeds, not draws, so this sequence is part
 * of their format and must never change; that is why it does not come from a library.
 */
export class Random {
  private counter: number;

  /** Each `stream` of one seed is a sequence of its own. */
  constructor(seed: number, stream = 0) {
    this.counter = mix(mix(seed) + stream);
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    return Math.floor(((mix(this.counter) >>> 0) / 2 ** 32) * bound);
  }
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
