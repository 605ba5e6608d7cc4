import type { Contents } from '../guest-files';
import type { LineReader, Place } from './line-reader';

/** Some kernels print the parameter unsigned. */
const UNSET_AS_UNSIGNED = 2 ** 32 - 1;

/** The `page_reporting_order` parameter: a bare number in a file of that name, or after a command that names it. */
export class ReportingOrderReader implements LineReader {
  private order: number | undefined;
  private isExpected: boolean;

  constructor(
    private readonly place: Place,
    private readonly isWholeFile: boolean,
  ) {
    this.isExpected = isWholeFile;
  }

  read(line: string): boolean {
    // With a dot before it, it is a word of the kernel's command line, which may since have been overridden.
    const named = /(?<!\.)\bpage_reporting_order ?[:=] ?"?(-?\d{1,10})"?$/.exec(line);
    const number = named ?? (this.isExpected ? /(?:^|[>\]:|] ?|\dZ? )(-?\d{1,10})$/.exec(line) : null);
    if (number && (named || !/Node \d|\d \d+ \d+$|^[A-Z][\w()]+: /.test(line))) {
      this.order = Number(number[1]) === UNSET_AS_UNSIGNED ? -1 : Number(number[1]);
      this.isExpected = false;
      return true;
    }
    if (line.includes('page_reporting_order'))
      this.isExpected = /\b(cat|head|tail|tee) |==> /.test(line) && !/: (No such|Permission)/.test(line);
    else if (/[$#%] \S/.test(line)) this.isExpected = false;
    else if (this.isWholeFile && this.place.line === 1 && /^[\w.-]+$/.test(line)) {
      throw this.place.error(`"${line.slice(0, 40)}" is not an order`);
    }
    return false;
  }

  finish(): Contents {
    return this.order === undefined ? {} : { page_reporting_order: this.order };
  }
}
