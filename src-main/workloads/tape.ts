import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { withLength } from '../common/typed-arrays';

/** `mm_page_alloc`: a block went to its user. */
export const ALLOC = 0;
/** `mm_page_free`: its user gave it up. */
export const FREE = 1;
/** `mm_page_alloc_zone_locked` and `mm_page_alloc_extfrag`: a block left the free lists. */
export const TAKE = 2;
/** `mm_page_pcpu_drain`: a block went from a per-CPU list to the free lists. */
export const DRAIN = 3;

/** In place of a migrate type, for events that name none that a load could ask for. */
export const UNKNOWN_TYPE = 3;

const CHUNK_EVENTS = 8192;
/** A tag, a time step of up to 53 bits and a frame step of up to 32, at 7 bits a byte. */
const EVENT_BYTES_MAX = 1 + 8 + 5;

/** The encoding is part of the session trace format: see docs/session-format.md. */
export interface TapeChunk {
  startUs: number;
  eventCount: number;
  bytes: Uint8Array;
}

/** A real guest's page events, packed to about a byte each so that a long trace can be kept, shared and rewound. */
export interface Tape {
  chunks: TapeChunk[];
  /** Bit N is set if a free of order N goes to a per-CPU list, and reaches the free lists only by a later drain. */
  perCpuOrderBits: number;
}

export function kindOfTag(tag: number): number {
  return tag >> 6;
}

export function typeOfTag(tag: number): number {
  return (tag >> 4) & 3;
}

export function orderOfTag(tag: number): number {
  return tag & 15;
}

export class TapeWriter {
  private readonly chunks: TapeChunk[] = [];
  private readonly buffer = new Uint8Array(CHUNK_EVENTS * EVENT_BYTES_MAX);
  private readonly lastPfns = new Int32Array(4);
  private byteCount = 0;
  private eventCount = 0;
  private startUs = 0;
  private lastUs = 0;

  /** An event that is earlier than the one before it, as clocks on two CPUs can make it, takes that one's time. */
  add(atUs: number, kind: number, pfn: number, order: number, type: number): void {
    if (atUs < this.lastUs) atUs = this.lastUs;
    if (this.eventCount === 0) this.startUs = this.lastUs = atUs;
    const pfnStep = pfn - this.lastPfns[kind];
    this.buffer[this.byteCount++] = (kind << 6) | (type << 4) | order;
    this.addNumber(atUs - this.lastUs);
    this.addNumber(pfnStep < 0 ? -2 * pfnStep - 1 : 2 * pfnStep);
    this.lastUs = atUs;
    this.lastPfns[kind] = pfn;
    if (++this.eventCount === CHUNK_EVENTS) this.sealChunk();
  }

  finish(): TapeChunk[] {
    if (this.eventCount > 0) this.sealChunk();
    return this.chunks;
  }

  private addNumber(value: number): void {
    for (; value >= 128; value = Math.floor(value / 128)) this.buffer[this.byteCount++] = (value % 128) | 128;
    this.buffer[this.byteCount++] = value;
  }

  private sealChunk(): void {
    // The copy lets go of zlib's much larger output buffer.
    const bytes = new Uint8Array(deflateRawSync(this.buffer.subarray(0, this.byteCount), { level: 1 }));
    this.chunks.push({ startUs: this.startUs, eventCount: this.eventCount, bytes });
    this.byteCount = this.eventCount = 0;
    this.lastPfns.fill(0);
  }
}

/** Holds one chunk at a time, unpacked into columns. */
export class TapeReader {
  timesUs = new Float64Array(0);
  pfns = new Int32Array(0);
  tags = new Uint8Array(0);
  private chunk: TapeChunk | undefined;
  private bytes: Uint8Array = new Uint8Array(0);
  private offset = 0;

  load(chunk: TapeChunk): void {
    if (chunk === this.chunk) return;
    this.chunk = chunk;
    this.bytes = inflateRawSync(chunk.bytes, {
      maxOutputLength: chunk.eventCount * EVENT_BYTES_MAX,
      chunkSize: 1 << 16,
    });
    this.offset = 0;
    this.timesUs = withLength(this.timesUs, chunk.eventCount);
    this.pfns = withLength(this.pfns, chunk.eventCount);
    this.tags = withLength(this.tags, chunk.eventCount);
    const lastPfns = new Int32Array(4);
    for (let index = 0, atUs = chunk.startUs; index < chunk.eventCount; index++) {
      const tag = (this.tags[index] = this.bytes[this.offset++]);
      this.timesUs[index] = atUs += this.readNumber();
      const pfnStep = this.readNumber();
      this.pfns[index] = lastPfns[kindOfTag(tag)] += (pfnStep >>> 1) ^ -(pfnStep & 1);
    }
  }

  private readNumber(): number {
    let byte = this.bytes[this.offset++];
    let value = byte & 127;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = this.bytes[this.offset++];
      value += (byte & 127) * scale;
    }
    return value;
  }
}
