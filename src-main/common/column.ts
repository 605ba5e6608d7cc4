import { withLength } from './typed-arrays';

/** The first index below `length` at which `isPast` holds, given that it holds from there on; else `length`. */
export function firstIndexWhere(length: number, isPast: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A list of numbers that only grows, kept off the JavaScript heap. */
export class Column {
  length = 0;
  private values = new Float64Array(16);

  push(value: number): void {
    this.values = withLength(this.values, this.length + 1);
    this.values[this.length++] = value;
  }

  at(index: number): number | undefined {
    return index >= 0 && index < this.length ? this.values[index] : undefined;
  }

  get last(): number | undefined {
    return this.at(this.length - 1);
  }

  /** For an ascending column: how many of its values are at most `value`. */
  countUpTo(value: number): number {
    return firstIndexWhere(this.length, (index) => this.values[index] > value);
  }
}
