import type { DriverCatalog } from '../drivers/catalog';
import type { Source } from '../formats/source';
import type { RunResult } from '../runs/result';
import { advance, type RunOptions } from '../runs/run-to-end';
import { Summary } from '../runs/summary';
import { joinSinks } from '../simulation/events';
import { Journal } from './journal';
import { Recording } from './recording';
import { SessionWriter } from './session-writer';

/** As `runToEnd`, and writes a session trace. A cancelled run keeps what it had; a failed write is a warning. */
export async function recordToFile(
  source: Source,
  catalog: DriverCatalog,
  path: string,
  options: RunOptions = {},
): Promise<RunResult> {
  const summary = new Summary(source);
  const journal = new Journal(source, joinSinks(summary, options.sink));
  const writer = new SessionWriter(journal, path);
  const recording = new Recording(journal, catalog, writer);
  try {
    await advance(recording, source.plan.endUs, options);
  } finally {
    recording.seal();
    writer.finish();
    await recording.drivers.close();
  }
  const result = summary.result(recording.simulation.sample());
  if (writer.failure) result.warnings.push(writer.failure);
  return result;
}
