import { type Command, InvalidArgumentError } from 'commander';
import { refuseOverwriting } from '../../common/replace-file';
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
  parseOutputPath,
  type SettingFlags,
} from '../flags';
import { RunReport } from '../run-report';
import { print, printJson, withProgress } from '../terminal';

type RunFlags = SettingFlags & JsonFlag & PageSizeFlag & { record?: string };

function parseRecordPath(text: string): string {
  if (text === '-') throw new InvalidArgumentError('It must name a file, since the result goes to standard output.');
  return parseOutputPath(text);
}

async function run(paths: string[], flags: RunFlags): Promise<void> {
  if (flags.record !== undefined)
    await refuseOverwriting(flags.record, [paths, flags.plugin ?? [], flags.driver ?? []].flat());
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
  const result = await withProgress('Running', async (control) => {
    const options = { ...control, sink: report };
    if (flags.record === undefined) return runToEnd(source, catalog, options);
    return (await import('../../sessions/record-to-file')).recordToFile(source, catalog, flags.record, options);
  });
  if (flags.json) printJson(result);
  else print(report.lines(result));
}

export default function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run a scenario, a capture, a snapshot or a trace')
    .argument('<SOURCE...>', "a built-in scenario's name, a file, a folder, or several files of one guest")
    .option('--record <FILE>', 'write a session trace', parseRecordPath);
  addJsonFlag(addPageSizeFlag(addSettingFlags(command))).action(run);
}
