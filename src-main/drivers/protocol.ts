import type { MessagePort } from 'node:worker_threads';
import type { Geometry, Runs } from '../memory/layout';
import type { Conditions, Outcome } from '../simulation/driver-port';
import type { OptionValues } from '../simulation/plan';
import type { Range } from './api';
import type { DriverDescription } from './options';

/** What stays the same for a driver throughout a run. */
export interface Machine extends Geometry {
  memory: Range[];
  /** Whether anyone will look at a call's detail lines. */
  wantsDetail: boolean;
}

export interface ThreadData {
  port: MessagePort;
  laneBuffer: SharedArrayBuffer;
}

export type Request =
  | { kind: 'load'; code: string }
  | { kind: 'register'; machine: Machine; options: OptionValues; conditions: Conditions }
  | { kind: 'touched'; runs: Runs; conditions: Conditions }
  | { kind: 'unregister'; conditions: Conditions }
  /** The batch is in the lane. */
  | { kind: 'report' };

export interface Answer extends Outcome {
  /** To `load`. */
  description?: DriverDescription;
  lacksDefaultExport?: boolean;
}
