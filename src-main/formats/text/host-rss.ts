import { KIB, US_PER_SECOND } from '../../common/units';
import type { Contents, FormatValues } from '../guest-files';
import type { LineReader, Place } from './line-reader';

/** A spreadsheet may have changed the separator, the quoting, the decimal mark and the order of the columns. */
function cellsOf(line: string, separator: string): string[] {
  const cells = line.toLowerCase().replaceAll('"', '').split(separator);
  return cells.map((cell) => cell.trim().split(' ').at(-1)!.replace(',', '.'));
}

/** `host-rss.csv`: how much of the guest's memory the host held, by the guest's clock. */
export class HostRssReader implements LineReader {
  private readonly points: FormatValues['host-rss'] = [];
  private heading: { separator: string; cells: string[] } | undefined;

  constructor(private readonly place: Place) {}

  read(line: string): boolean {
    if (/guest_seconds/i.test(line) && /resident_kib/i.test(line)) {
      const separator = /[;,]/.exec(line)?.[0] ?? ' ';
      this.heading = { separator, cells: cellsOf(line, separator) };
      return true;
    }
    const { heading } = this;
    if (!heading) return false;
    const cells = cellsOf(line, heading.separator);
    const figures = ['guest_seconds', 'resident_kib'].map((name) => cells[heading.cells.indexOf(name)] ?? '');
    const [seconds, kib] = figures.map((cell) => (/^\d{1,12}(\.\d+)?$/.test(cell) ? Number(cell) : undefined));
    if (seconds === undefined && kib === undefined) return false;
    if (seconds === undefined || !Number.isInteger(kib) || cells.length !== heading.cells.length) {
      this.place.leaveOut('it does not have a plain number under both guest_seconds and resident_kib');
    } else {
      this.points.push({ atUs: Math.round(seconds * US_PER_SECOND), bytes: kib! * KIB });
    }
    return true;
  }

  finish(): Contents {
    return this.points.length > 0 ? { 'host-rss': this.points.sort((a, b) => a.atUs - b.atUs) } : {};
  }
}
