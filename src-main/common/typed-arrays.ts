type NumberArray = Uint8Array | Int32Array | Uint32Array | Float64Array;

/** The array itself if it is long enough, else a longer copy. */
export function withLength<T extends NumberArray>(array: T, length: number): T {
  if (array.length >= length) return array;
  const longer = new (array.constructor as new (length: number) => T)(Math.max(length, Math.ceil(array.length * 1.5)));
  longer.set(array);
  return longer;
}
