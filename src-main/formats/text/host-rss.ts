import { KIB, US_PER_SECOND } from '../../common/units';
import type { Contents, FormatValues } from '../guest-files';
import type { LineReader, Place } from './line-reader';

/** `host-rss.csv`: how much of the guest's memory the host held, by the guest's clock. */
export class HostRssReader implements LineReader {
  private readonly points: FormatValues['host-rss'] = [];
  private isInside = false;

  constructor(private readonly place: Place) {}

  read(line: string): boolean {
    if (/guest_seconds\W{1,4}resident_kib/.test(line)) return (this.isInside = true);
    if (!this.isInside) return false;
    // A spreadsheet may have changed the separator, the quoting and the decimal mark.
    const row = /(?<![\w.,:-])(\d{1,9}(?:[.,]\d+)?) ?[,; ] ?(\d{1,12})[,;]*$/.exec(line.replaceAll('"', ''));
    if (row) {
      const atUs = Math.round(Number(row[1].replace(',', '.')) * US_PER_SECOND);
      this.points.push({ atUs, bytes: Number(row[2]) * KIB });
    } else if (/^"?\d/.test(line)) {
      this.place.leaveOut('a row of host-rss.csv is seconds, then KiB');
    } else if (/\w/.test(line)) {
      this.isInside = false;
    }
    return row !== null;
  }

  finish(): Contents {
    return this.points.length > 0 ? { 'host-rss': this.points.sort((a, b) => a.atUs - b.atUs) } : {};
  }
}
