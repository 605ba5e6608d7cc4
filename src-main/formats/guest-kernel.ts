import type { GuestFiles } from './guest-files';

/** The kernel takes `-` and `_` alike in a parameter's name, and the last value that it is given. */
const BOOT_ORDER = /\bpage[-_]reporting\.page[-_]reporting[-_]order=(\d+)/g;

/** The reporting order on the kernel's command line, if it has a valid one. */
export function bootOrderOf({ commandLine, maxOrder }: GuestFiles): number | undefined {
  const order = Number([...(commandLine?.value ?? '').matchAll(BOOT_ORDER)].at(-1)?.[1]);
  return order <= maxOrder ? order : undefined;
}

/** Undefined if the input does not name the kernel. */
export function isLinuxAtLeast(
  { kernelVersion }: GuestFiles,
  wantedMajor: number,
  wantedMinor: number,
): boolean | undefined {
  if (!kernelVersion) return undefined;
  const [major, minor] = kernelVersion.value.split('.').map(Number);
  return major > wantedMajor || (major === wantedMajor && minor >= wantedMinor);
}

/** Up to Linux 6.1, a driver that registers overwrites the order. */
export function keepsBootOrder(files: GuestFiles): boolean | undefined {
  return isLinuxAtLeast(files, 6, 2);
}
