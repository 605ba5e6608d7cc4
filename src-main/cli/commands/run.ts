import type { Command } from 'commander';
import { inputFor, readSource } from '../../formats/read-source';
import { applyOverrides } from '../../runs/overrides';
import { runToEnd } from '../../runs/run-to-end';
import { DEFAULT_DRIVER } from '../../simulation/plan';
import {
  addJsonFlag,
  addPageSizeFlag,
  addSettingFlags,
  catalogFrom,
  type JsonFlag,
  overridesFrom,
  type PageSizeFlag,
  type SettingFlags,
} from '../flags';
import { RunReport } from '../run-report';
import { print, printJson, withProgress } from '../terminal';

type RunFlags = SettingFlags & JsonFlag & PageSizeFlag;

async function run(paths: string[], flags: RunFlags): Promise<void> {
  const catalog = await catalogFrom(flags);
  const overrides = await overridesFrom(flags, catalog);
  const [read] = await Promise.all([
    withProgress('Reading', (control) =>
      readSource(paths.map(inputFor), { ...control, pageSizeBytes: flags.pageSize }),
    ),
    // Most sources use this driver, and it can start while they are read.
    catalog.get(overrides.driver ?? DEFAULT_DRIVER),
  ]);
  const source = await applyOverrides(read, overrides, catalog);
  const report = new RunReport(source);
  const result = await withProgress('Running', (control) => runToEnd(source, catalog, { ...control, sink: report }));
  if (flags.json) printJson(result);
  else print(report.lines(result));
}

export default function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run a scenario, a capture, a snapshot or a trace')
    .argument('<SOURCE...>', "a built-in scenario's name, a file, a folder, or several files of one guest");
  addJsonFlag(addPageSizeFlag(addSettingFlags(command))).action(run);
}
