import { inputFor, readSource } from '../formats/read-source';
import { applyOverrides } from '../runs/overrides';
import type { RunResult } from '../runs/result';
import { runToEnd } from '../runs/run-to-end';
import { catalogWith, loadChoice, toOptionValues, toOverrides } from './setup';
import type { RunSetup } from './types';

/**
 * Does what `fpr run --json` does. `scenario` is a built-in scenario's name, the path of anything that `fpr run` takes,
 * or an object with what a scenario file holds. A driver's failed calls are in the result; bad input rejects.
 */
export async function runScenario<Options>(
  scenario: string | object,
  setup: RunSetup<Options> = {},
): Promise<RunResult> {
  const catalog = catalogWith(setup.driverTimeoutMs);
  try {
    const input =
      typeof scenario === 'string' ? inputFor(scenario) : { text: JSON.stringify(scenario), name: 'scenario' };
    const driver = setup.driver === undefined ? undefined : (await loadChoice(catalog, setup.driver)).description.name;
    const overrides = { ...(await toOverrides(setup.settings)), driver, options: toOptionValues(setup.options) };
    return await runToEnd(await applyOverrides(await readSource([input]), overrides, catalog), catalog);
  } finally {
    await catalog.dispose();
  }
}
