import type { GuestFiles } from './guest-files';

/** The kernel takes `-` and `_` alike in a parameter's name, and the last value that it is given. */
const BOOT_ORDER = /\bpage[-_]reporting\.page[-_]reporting[-_]order=(\d+)/g;

/** The reporting order on the kernel's command line, if it has a valid one. */
export function bootOrderOf({ commandLine, maxOrder }: GuestFiles): number | undefined {
  const order = Number([...(commandLine?.value ?? '').matchAll(BOOT_ORDER)].at(-1)?.[1]);
  return order <= maxOrder ? order : undefined;
}

/** Up to Linux 6.1, a driver that registers overwrites the order. Undefined if the input does not name the kernel. */
export function keepsBootOrder({ kernelVersion }: GuestFiles): boolean | undefined {
  if (!kernelVersion) return undefined;
  const [major, minor] = kernelVersion.value.split('.').map(Number);
  return major > 6 || (major === 6 && minor > 1);
}
