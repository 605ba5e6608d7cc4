import { formatBytes, GIB, KIB, MIB } from '../../common/units';
import type { Contents, MemoryFigures } from '../guest-files';
import { type FreeUnits, unitsOfCommand } from './free-command';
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

const PROMPT = /[$#❯] \S/;
const TRANSLATED_ROW = /[:：] ?((?:\d\S* ){5}\d\S*)$/;
const ALL_WITH_UNITS = /^(?:[\d.,]+(?:[KMGT]i|B)(?: |$))+$/;

/** A command that makes the guest smaller than this is not the one that printed the table. */
const GUEST_BYTES_MIN = 16 * MIB;
/** With fewer whole units than this in the total, rounding can change which cause is largest. */
const TOTAL_UNITS_MIN = 50;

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
  private units: FreeUnits | undefined;
  private linesSinceCommand = Infinity;
  private linesSinceHeading = Infinity;
  /** About the last reading. */
  private doubts: string[] = [];
  private figures: MemoryFigures | undefined;
  private readings = 0;

  constructor(private readonly place: Place) {}

  read(line: string): boolean {
    const units = unitsOfCommand(line);
    if (units || PROMPT.test(line)) this.units = units;
    const heading = /\btotal used free(?: [a-z/]+)*$/.exec(line);
    if (heading) this.columns = heading[0].split(' ');
    this.linesSinceCommand = units ? 0 : this.linesSinceCommand + 1;
    this.linesSinceHeading = heading ? 0 : this.linesSinceHeading + 1;
    const row = (this.columns && /\bMem\.?: ?(\d.*)$/.exec(line)?.[1]) ?? this.translatedRow(line);
    if (row) this.readRow(row.split(' '), this.columns ?? USUAL_COLUMNS);
    return Boolean(heading ?? row);
  }

  finish(): Contents {
    this.place.warnOfRepeats('free', this.readings);
    for (const doubt of this.doubts) this.place.warn(doubt);
    return this.figures ? { free: this.figures } : {};
  }

  /** In another language, only its place or its six sizes show which row this is. */
  private translatedRow(line: string): string | undefined {
    const row = TRANSLATED_ROW.exec(line)?.[1];
    const isInPlace = this.linesSinceCommand === 2 || this.linesSinceHeading === 1;
    return row && (isInPlace || ALL_WITH_UNITS.test(row)) ? row : undefined;
  }

  /** The unit of a row of bare numbers. */
  private unitBytesOf(total: number, free: number): number {
    let unitBytes = this.units?.unitBytes;
    if (unitBytes === undefined || (total > 0 && total * unitBytes < GUEST_BYTES_MIN)) {
      const [name, guessedBytes] = guessUnit(total, free);
      this.doubts.push(`the output of free does not show its unit; assumed ${name}.`);
      unitBytes = guessedBytes;
    }
    if (total < TOTAL_UNITS_MIN) {
      this.doubts.push(`free rounded each figure down by up to ${formatBytes(unitBytes)}; "free -m" is more exact.`);
    }
    return unitBytes;
  }

  private readRow(words: string[], columns: string[]): void {
    if (words.length !== columns.length) {
      throw this.place.error(`this row of free has ${words.length} figures under ${columns.length} headings`);
    }
    this.doubts = [];
    const hasUnits = /\D$/.test(words[0]);
    const bareUnitBytes = hasUnits ? KIB : this.unitBytesOf(Number(words[0]), Number(words[2]));
    const base = this.units?.base ?? KIB;
    this.figures = {};
    this.columns = undefined;
    this.readings++;
    for (const [column, word] of words.entries()) {
      const figure = /^(\d{1,15}(?:[.,]\d+)?)(?:([BKMGTP])i?B?)?$/.exec(word);
      if (!figure) throw this.place.error(`"${word.slice(0, 40)}" is not a size`);
      const unitBytes = figure[2] ? base ** 'BKMGTP'.indexOf(figure[2]) : bareUnitBytes;
      const key = MEMINFO_KEYS.get(columns[column]);
      if (key) this.figures[key] = Math.round(Number(figure[1].replace(',', '.')) * unitBytes);
    }
  }
}
