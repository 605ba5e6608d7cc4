import { type Command, Option } from 'commander';
import { refuseOverwriting } from '../../common/replace-file';
import type { ExportFormat } from '../../sessions/export';
import { printError, withProgress } from '../terminal';

async function exportSession(
  path: string,
  { format, output }: { format: ExportFormat; output: string },
): Promise<void> {
  const [{ readSession }, { exportJournal }] = await Promise.all([
    import('../../sessions/read-session'),
    import('../../sessions/export'),
  ]);
  await refuseOverwriting(output, [path]);
  const { journal, warnings } = await withProgress('Reading', (control) => readSession({ path }, () => ({}), control));
  await withProgress('Exporting', (control) => exportJournal(journal, format, output, control));
  warnings.forEach(printError);
}

export default function addExportCommand(program: Command): void {
  program
    .command('export')
    .description('write a session trace out for Perfetto or a spreadsheet')
    .argument('<SESSION>')
    .addOption(
      new Option('--format <FORMAT>').choices(['perfetto', 'csv'] satisfies ExportFormat[]).makeOptionMandatory(),
    )
    .requiredOption('-o, --output <FILE>')
    .action(exportSession);
}
