import { GIB, MIB } from '../common/units';

/** What one read may cost. docs/inputs.md states each of these. */
export const LIMITS = {
  unpackedBytes: 32 * GIB,
  /** Unpacked from archive members that are none of ours. */
  foreignBytes: GIB,
  files: 5000,
  /** Archives and gzip streams inside one another. */
  nesting: 4,
  lineBytes: MIB,
  /** Text in a row with nothing of ours in it. */
  gapBytes: 256 * MIB,
  gapLines: 2_000_000,
  /** Lines of ours in one file, other than trace events. */
  tableLines: 1_000_000,
  scenarioBytes: MIB,
  zones: 1024,
  /** Separate ranges of frames in one kpageflags. */
  frameRanges: 10_000_000,
  /** Registrations, order changes and passes in one trace. */
  traceSteps: 100_000,
} as const;
