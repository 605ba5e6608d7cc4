import { PAGE_REPORTING_CAPACITY, PAGE_REPORTING_DELAY_MS } from '../../reporting/constants';
import type { ApplyLine, CurrentRun } from './result';

function parameterLines(
  setting: ApplyLine['setting'],
  name: string,
  value: number,
  needsOtherKernel: boolean,
): ApplyLine[] {
  return [
    {
      setting,
      where: 'shell',
      text: `echo ${value} | sudo tee /sys/module/page_reporting/parameters/${name}`,
      needsOtherKernel,
    },
    { setting, where: 'kernel command line', text: `page_reporting.${name}=${value}`, needsOtherKernel },
  ];
}

export function needsOtherKernel({ settings }: CurrentRun): boolean {
  return settings.delayMs !== PAGE_REPORTING_DELAY_MS || settings.capacity !== PAGE_REPORTING_CAPACITY;
}

/** How to give a real guest the settings of a run, and what to know before doing so. */
export function howToApply(run: CurrentRun, current: CurrentRun): { apply: ApplyLine[]; caveats: string[] } {
  const { order, delayMs, capacity, host } = run.settings;
  const apply: ApplyLine[] = [];
  const caveats: string[] = [];
  const keepsOrder = order === current.settings.order && run.endOrder === current.endOrder;
  if (!keepsOrder) apply.push(...parameterLines('order', 'page_reporting_order', order, false));
  if (order < current.settings.order) {
    caveats.push(
      'Lowering the order on an idle guest does nothing until the next free of a large enough block, ' +
        'such as when a job ends.',
    );
    if (host === 'anonymous') {
      caveats.push(
        'This is for a host with ordinary pages. If yours backs the guest with huge pages, sweep that host: a ' +
          'smaller block splits a transparent huge page, and frees nothing of a hugetlb one.',
      );
    }
  }
  if (apply.length > 0) {
    caveats.push(
      "On Linux 6.1 use the file, once the driver has loaded: registering overwrites the command line's order.",
    );
  }
  if (delayMs !== PAGE_REPORTING_DELAY_MS) {
    apply.push(...parameterLines('delayMs', 'page_reporting_delay_ms', Math.round(delayMs), true));
    caveats.push(
      'The delay needs a kernel that allows changing it, with a page_reporting_delay_ms parameter. Linux 6.12 fixes ' +
        'it at 2 s, as PAGE_REPORTING_DELAY in mm/page_reporting.c.',
    );
  }
  if (capacity !== PAGE_REPORTING_CAPACITY) {
    const text = `#define PAGE_REPORTING_CAPACITY ${capacity}`;
    apply.push({ setting: 'capacity', where: 'kernel source', text, needsOtherKernel: true });
    caveats.push(
      'The capacity needs a kernel that allows changing it: Linux 6.12 fixes it at 32, in ' +
        "include/linux/page_reporting.h. The device's queue must hold as many entries, and QEMU's holds 32.",
    );
  }
  return { apply, caveats };
}
