import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { DriverCatalog } from '../drivers/catalog';
import { LiveDrivers } from '../drivers/live-drivers';
import type { Source } from '../formats/source';
import type { RunSink } from '../simulation/events';
import { Simulation } from '../simulation/simulation';
import type { RunResult } from './result';
import { Summary } from './summary';

const SLICE_MS = 50;

export interface RunControl {
  signal?: AbortSignal;
  /** From 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** A `shouldStop` for `Simulation.run` that ends a slice of real time. */
export function afterMs(durationMs: number): () => boolean {
  const deadlineMs = performance.now() + durationMs;
  return () => performance.now() > deadlineMs;
}

/** Runs in slices, so that progress shows and a signal is heard. Throws the signal's reason. */
export async function advance(simulation: Simulation, untilUs: number, control: RunControl = {}): Promise<void> {
  const fromUs = simulation.moment.atUs;
  while (!(await simulation.run(untilUs, afterMs(SLICE_MS)))) {
    control.onProgress?.((simulation.moment.atUs - fromUs) / (untilUs - fromUs || 1));
    await yieldToEventLoop();
    control.signal?.throwIfAborted();
  }
}

export interface RunOptions extends RunControl {
  /** Also gets every event and sample. */
  sink?: Partial<RunSink>;
  /** Called before the first turn. */
  onStart?: (simulation: Simulation) => void;
}

/** Runs a source, which `applyOverrides` has checked, with real drivers. */
export async function runToEnd(source: Source, catalog: DriverCatalog, options: RunOptions = {}): Promise<RunResult> {
  const summary = new Summary(source);
  const drivers = new LiveDrivers(catalog, source.plan.layout, false);
  const simulation = new Simulation(source.plan, drivers, {
    event(event) {
      summary.add(event);
      options.sink?.event?.(event);
    },
    sample: (sample) => options.sink?.sample?.(sample),
  });
  options.onStart?.(simulation);
  try {
    await advance(simulation, source.plan.endUs, options);
    return summary.result(simulation.sample());
  } finally {
    await drivers.close();
  }
}
