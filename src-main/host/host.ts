import { endPfnOf, type GuestLayout, presentPagesOf } from '../memory/layout';
import { PageSet } from '../memory/page-set';
import { type BackingName, BACKINGS } from './backings';

/** Which of the guest's pages the host still holds. Everything starts resident. */
export class Host {
  /** Faults that brought discarded memory back, and the pages that they brought. */
  refaults = 0;
  refaultedPages = 0;
  readonly dropped: PageSet;
  private readonly presentPages: number;
  private readonly discardUnitPages: number;
  private readonly faultUnitPages: number;

  constructor(layout: GuestLayout, backing: BackingName) {
    this.presentPages = presentPagesOf(layout);
    this.dropped = new PageSet(endPfnOf(layout));
    this.discardUnitPages = Math.max(1, BACKINGS[backing].discardUnitBytes / layout.pageSizeBytes);
    this.faultUnitPages = Math.max(1, BACKINGS[backing].faultUnitBytes / layout.pageSizeBytes);
  }

  get residentPages(): number {
    return this.presentPages - this.dropped.sizePages;
  }

  /** Returns how many pages this frees. */
  discard(pfn: number, pages: number): number {
    const isAligned = pfn % this.discardUnitPages === 0 && pages % this.discardUnitPages === 0;
    return isAligned ? this.dropped.add(pfn, pages) : 0;
  }

  touch(pfn: number, pages: number): void {
    const unitPages = this.faultUnitPages;
    if (unitPages > 1) {
      for (let unitPfn = pfn & -unitPages; unitPfn < pfn + pages; unitPfn += unitPages) {
        if (this.dropped.count(unitPfn, unitPages) < unitPages) continue;
        this.refaultedPages += this.dropped.delete(unitPfn, unitPages);
        this.refaults++;
      }
    }
    const faultedPages = this.dropped.delete(pfn, pages);
    this.refaultedPages += faultedPages;
    this.refaults += faultedPages;
  }
}
