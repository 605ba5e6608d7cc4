import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { MIB } from './address-map';
import { Refusal } from './refusal';

/** For QEMU itself, the workbench and the rest of the machine. */
const HEADROOM_BYTES = 512 * MIB;

/** A field such as `Rss:  12 kB` in a file of /proc. */
function bytesOf(text: string, field: string): number {
  return 1024 * Number(new RegExp(`^${field}: +(\\d+) kB`, 'm').exec(text)?.[1] ?? 0);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(name: string): string {
  const folders = name.includes('/') ? [''] : (process.env.PATH ?? '').split(delimiter);
  const path = folders.map((folder) => resolve(folder, name)).find(isProgram);
  if (path) return path;
  throw new Refusal(
    `there is no program "${name}". Install QEMU (Debian, Ubuntu: apt install qemu-system-x86; ` +
      'Fedora: dnf install qemu-system-x86-core), or set the option qemuPath',
  );
}

/** The guest starts with all its memory resident, so it really takes this much. */
export function refuseIfTooLarge(ramBytes: number): void {
  const availableBytes = bytesOf(readFileSync('/proc/meminfo', 'utf8'), 'MemAvailable');
  const spareBytes = Math.max(0, Math.min(availableBytes, process.constrainedMemory?.() || Infinity) - HEADROOM_BYTES);
  if (ramBytes <= spareBytes) return;
  throw new Refusal(
    `the guest is too large: QEMU would need ${ramBytes / MIB} MiB of memory, and this machine can spare ` +
      `${Math.floor(spareBytes / MIB)} MiB. Use a smaller guest, or virtio-balloon`,
  );
}

/** How much of a process's one writable mapping of this size is in memory. */
export function residentBytesOf(pid: number, mappingBytes: number): number {
  const mapping = readFileSync(`/proc/${pid}/smaps`, 'utf8')
    .split(/^[0-9a-f]+-[0-9a-f]+ /m)
    .find((text) => text.startsWith('rw-') && bytesOf(text, 'Size') === mappingBytes);
  if (!mapping) throw new Refusal(`process ${pid} does not hold the guest's RAM. A wrapper script must exec QEMU`);
  return bytesOf(mapping, 'Rss') + bytesOf(mapping, 'Shared_Hugetlb') + bytesOf(mapping, 'Private_Hugetlb');
}
