const TEXT_BYTES_MAX = 65_536;

/** A copy, in shared memory, of the log lines that no answer has carried yet. It survives a thread that hangs or dies. */
export class LastWords {
  private readonly usedBytes: Int32Array;
  private readonly text: Buffer;

  constructor(readonly buffer = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT + TEXT_BYTES_MAX)) {
    this.usedBytes = new Int32Array(buffer, 0, 1);
    this.text = Buffer.from(buffer, Int32Array.BYTES_PER_ELEMENT);
  }

  add(line: string): void {
    Atomics.add(this.usedBytes, 0, this.text.write(`${line}\0`, this.usedBytes[0]));
  }

  clear(): void {
    Atomics.store(this.usedBytes, 0, 0);
  }

  /** Returns each whole line once. */
  take(): string[] {
    return this.text
      .toString('utf8', 0, Atomics.exchange(this.usedBytes, 0, 0))
      .split('\0')
      .slice(0, -1);
  }
}
