import { closeSync, mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { count, fpr, medians, mib, ROOT, scratchFile, seconds, timed, times } from './measure.mjs';

const SNAPSHOT_FILES = ['zoneinfo', 'kpageflags', 'page_reporting_order'];

/** A real capture with its page events repeated, each time later by the capture's length. */
function repeatedCapture(repeats) {
  const folder = scratchFile(`capture-${repeats}`);
  mkdirSync(folder);
  timed('tar', ['-xzf', join(ROOT, 'test/fixtures/captures/burst-6.12.tar.gz'), '-C', folder]);
  const lines = readFileSync(join(folder, 'trace'), 'utf8').split('\n');
  const [start, end] = ['snapshot kpageflags', 'snapshot kpageflags.end'].map((marker) =>
    lines.findIndex((line) => line.endsWith(marker)),
  );
  const time = / (\d+\.\d+): /;
  const lengthSeconds = time.exec(lines[end])[1] - time.exec(lines[start])[1];
  const shifted = (line, repeat) =>
    line.replace(time, (_, at) => ` ${(Number(at) + repeat * lengthSeconds).toFixed(6)}: `);
  const events = lines.slice(start, end).filter((line) => line.includes(': mm_page'));

  const trace = openSync(join(folder, 'trace'), 'w');
  writeSync(trace, `${lines[start]}\n`);
  for (let repeat = 0; repeat < repeats; repeat++)
    writeSync(trace, `${events.map((line) => shifted(line, repeat)).join('\n')}\n`);
  writeSync(trace, `${shifted(lines[end], repeats - 1)}\n`);
  closeSync(trace);
  timed('tar', ['-czf', `${folder}.tar.gz`, '-C', folder, ...SNAPSHOT_FILES, 'trace']);
  return { file: `${folder}.tar.gz`, eventCount: repeats * events.length };
}

export async function* capture() {
  const [long, short] = [20, 2].map(repeatedCapture);
  const shell = (command) => () => timed('sh', ['-c', command, 'sh', long.file]);
  const [run, awk, gzip, tenth] = await medians([
    () => fpr('run', long.file),
    shell(`gzip -dc "$1" | mawk '/mm_page/ { n[$5]++ }'`),
    shell('gzip -dc "$1" >/dev/null'),
    () => fpr('run', short.file),
  ]);
  yield [`fpr run on ${count(long.eventCount)} events`, seconds(run)];
  yield ['against gzip | mawk', `${seconds(awk)}, so ${times(run.seconds / awk.seconds)}`, run.seconds <= awk.seconds];
  yield ['against gzip alone, the aim', `${seconds(gzip)}, so ${times(run.seconds / gzip.seconds)}`];
  yield [
    'peak memory, against a tenth of the events',
    `${mib(run.peakMib)} and ${mib(tenth.peakMib)}`,
    run.peakMib <= 2 * tenth.peakMib,
  ];
}

export async function* sweep() {
  const file = join(ROOT, 'src-main/examples/sieve-6.12.tar.gz');
  const [all, one] = await medians([
    () => fpr('sweep', file, '--order', '0..10', '--delay-ms', '500,1000,2000,4000', '--workers', '2'),
    () => fpr('run', file),
  ]);
  const { runs } = all.result;
  const ratio = all.seconds / one.seconds;
  yield [
    `${runs.length} settings against one run`,
    `${seconds(all)} and ${seconds(one)}, so ${times(ratio)}`,
    ratio <= 8,
  ];
  yield ['a real guest, once for each', `${Math.round((runs.length * runs[0].durationSeconds) / 60)} minutes`];
}
