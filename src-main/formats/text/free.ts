import { GIB, KIB, MIB, TIB } from '../../common/units';
import type { Contents, MemoryFigures } from '../guest-files';
import type { LineReader, Place } from './line-reader';

const MEMINFO_KEYS = new Map([
  ['total', 'MemTotal'],
  ['free', 'MemFree'],
  ['shared', 'Shmem'],
  ['buffers', 'Buffers'],
  ['buff/cache', 'Cached'],
  ['cache', 'Cached'],
  ['cached', 'Cached'],
  ['available', 'MemAvailable'],
]);

const USUAL_COLUMNS = ['total', 'used', 'free', 'shared', 'buff/cache', 'available'];

const UNIT_FLAGS: [flag: RegExp, bytes: number][] = [
  [/ (-[a-z]*b|--bytes)/, 1],
  [/ --kilo/, 1e3],
  [/ --mega/, 1e6],
  [/ --giga/, 1e9],
  [/ --tebi/, TIB],
  [/ (-[a-z]*m|--mebi)/, MIB],
  [/ (-[a-z]*g|--gibi)/, GIB],
];

/** The unit that makes the total a likely size for a guest. */
function guessUnit(total: number, free: number): [name: string, bytes: number] {
  if (total < 100) return ['GiB', GIB];
  if (total < 200_000) return ['MiB', MIB];
  return total >= 64 * MIB && total % 4096 === 0 && free % 4096 === 0 ? ['bytes', 1] : ['KiB', KIB];
}

/** The output of `free`, from procps or BusyBox, in any unit. */
export class FreeReader implements LineReader {
  private columns: string[] | undefined;
  /** From the command, if the paste shows it. */
  private unitBytes: number | undefined;
  private linesSinceCommand = Infinity;
  private guessedUnit: string | undefined;
  private figures: MemoryFigures | undefined;
  private readings = 0;

  constructor(private readonly place: Place) {}

  read(line: string): boolean {
    const command = /(?:^|[$#%>] ?|sudo |[;&] ?)free((?: -[\w-]+(?: \d+)?)*)(?:$| ?[;&|])/.exec(line);
    if (command) {
      this.unitBytes = UNIT_FLAGS.find(([flag]) => flag.test(command[1]))?.[1] ?? KIB;
      this.linesSinceCommand = 0;
    }
    const heading = /\btotal used free(?: [a-z/]+)*$/.exec(line);
    if (heading) this.columns = heading[0].split(' ');
    // In another language, only its place under the command shows which row this is.
    const translatedRow = this.linesSinceCommand++ === 2 ? /:((?: \d\S*){6})$/.exec(line) : null;
    const row = this.columns ? /\bMem\.?:( \d.*)$/.exec(line) : translatedRow;
    if (row) this.readRow(row[1].trim().split(' '), this.columns ?? USUAL_COLUMNS);
    return Boolean(heading ?? row);
  }

  finish(): Contents {
    this.place.warnOfRepeats('free', this.readings);
    if (this.guessedUnit) this.place.warn(`the output of free does not show its unit; assumed ${this.guessedUnit}.`);
    return this.figures ? { free: this.figures } : {};
  }

  private readRow(words: string[], columns: string[]): void {
    if (words.length !== columns.length) {
      throw this.place.error(`this row of free has ${words.length} figures under ${columns.length} headings`);
    }
    const hasUnits = /\D$/.test(words[0]);
    const [guessedUnit, guessedBytes] = guessUnit(Number(words[0]), Number(words[2]));
    this.guessedUnit = hasUnits || this.unitBytes ? undefined : guessedUnit;
    this.figures = {};
    this.columns = undefined;
    this.readings++;
    for (const [column, word] of words.entries()) {
      const figure = /^(\d{1,15}(?:[.,]\d+)?)(?:([BKMGTP])i?B?)?$/.exec(word);
      if (!figure) throw this.place.error(`"${word.slice(0, 40)}" is not a size`);
      const unitBytes = figure[2] ? KIB ** 'BKMGTP'.indexOf(figure[2]) : (this.unitBytes ?? guessedBytes);
      const key = MEMINFO_KEYS.get(columns[column]);
      if (key) this.figures[key] = Math.round(Number(figure[1].replace(',', '.')) * unitBytes);
    }
  }
}
