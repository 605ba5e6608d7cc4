// What the pieces of a session trace hold. docs/session-format.md is the specification.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { version } from '../../package.json';
import { GIB } from '../common/units';
import { type Piece, PIECE_TYPES } from '../formats/session-file';
import type { Source } from '../formats/source';
import type { DriverPort, Outcome } from '../simulation/driver-port';
import type { Moment, RunEvent, Sample } from '../simulation/events';
import type { UserAction } from '../simulation/simulation';
import type { TapeChunk } from '../workloads/tape';

const UNPACKED_BYTES_MAX = GIB / 2 - 32;

export const SAMPLE_COLUMNS = [
  'atUs',
  'usedPages',
  'smallPages',
  'waitingPages',
  'inFlightPages',
  'reportedPages',
  'residentPages',
  'refaults',
  'refaultedPages',
] as const satisfies (keyof Sample)[];

export type RecordedOutcome = Outcome & { hook: keyof DriverPort };

/** How far a recording reaches. */
export interface Reach {
  moment: Moment;
  sample: Sample;
  isInPass: boolean;
}

/** What happened in one stretch of a run. */
export interface Records {
  events: RunEvent[];
  samples: Sample[];
  outcomes: RecordedOutcome[];
  actions: UserAction[];
}

export type Page = Records & { reach: Reach };

function pack(type: number, value: unknown): Piece {
  // The copy lets go of zlib's much larger output buffer.
  return { type, payload: new Uint8Array(deflateRawSync(JSON.stringify(value), { level: 4 })) };
}

function unpack<T>({ payload }: Piece): T {
  return JSON.parse(inflateRawSync(payload, { maxOutputLength: UNPACKED_BYTES_MAX }).toString()) as T;
}

/** Each number less the one `stride` places before it, which compresses far better. */
function toSteps(values: number[], stride = 1): number[] {
  return values.map((value, index) => value - (values[index - stride] ?? 0));
}

function fromSteps(steps: number[], stride = 1): number[] {
  for (let index = stride; index < steps.length; index++) steps[index] += steps[index - stride];
  return steps;
}

/** Runs alternate first frames and lengths; only the frames ascend. */
function mapFirstFrames(runs: number[], map: (frames: number[]) => number[]): number[] {
  const frames = map(runs.filter((_, index) => index % 2 === 0));
  return runs.map((value, index) => (index % 2 === 0 ? frames[index / 2] : value));
}

function mapLayout(source: Source, map: (values: number[]) => number[]): Source {
  const { layout } = source.plan;
  const mapped = { ...layout, freeRuns: mapFirstFrames(layout.freeRuns, map), reportedPfns: map(layout.reportedPfns) };
  return { ...source, plan: { ...source.plan, layout: mapped } };
}

/** The tape's chunks follow as pieces of their own, so that a file cut short still has a start. */
export function packStart(source: Source): Piece {
  const stored = mapLayout(source, toSteps);
  stored.plan.tape &&= { ...stored.plan.tape, chunks: [] };
  return pack(PIECE_TYPES.start, { release: version, source: stored });
}

export function unpackStart(piece: Piece): { release: string; source: Source } {
  const { release, source } = unpack<{ release: string; source: Source }>(piece);
  return { release, source: mapLayout(source, fromSteps) };
}

export function packTapeChunk({ startUs, eventCount, bytes }: TapeChunk): Piece {
  const payload = Buffer.concat([Buffer.alloc(12), bytes]);
  payload.writeDoubleLE(startUs, 0);
  payload.writeUInt32LE(eventCount, 8);
  return { type: PIECE_TYPES.tape, payload };
}

export function unpackTapeChunk({ payload }: Piece): TapeChunk {
  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
  return { startUs: view.getFloat64(0, true), eventCount: view.getUint32(8, true), bytes: payload.subarray(12) };
}

export function packPage(page: Page): Piece {
  const rows = page.samples.flatMap((sample) => SAMPLE_COLUMNS.map((column) => sample[column]));
  return pack(PIECE_TYPES.page, { ...page, samples: toSteps(rows, SAMPLE_COLUMNS.length) });
}

export function unpackPage(piece: Piece): Page {
  const page = unpack<Omit<Page, 'samples'> & { samples: number[] }>(piece);
  const rows = fromSteps(page.samples, SAMPLE_COLUMNS.length);
  const samples = Array.from({ length: rows.length / SAMPLE_COLUMNS.length }, (_, row) => {
    const entries = SAMPLE_COLUMNS.map((column, index) => [column, rows[row * SAMPLE_COLUMNS.length + index]]);
    return Object.fromEntries(entries) as Record<keyof Sample, number>;
  });
  return { ...page, samples };
}

export function packEnd(): Piece {
  return { type: PIECE_TYPES.end, payload: new Uint8Array(0) };
}
