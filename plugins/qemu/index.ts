import { cpus } from 'node:os';
import { type Context, defineDriver, type Range } from 'fpr-workbench';
import { AddressMap, MIB, RESERVED_BYTES } from './address-map';
import { Backlog } from './backlog';
import { findProgram, refuseIfTooLarge, residentBytesOf } from './linux-host';
import { QemuProcess } from './qemu-process';
import { Refusal } from './refusal';
import { ReportingQueue } from './reporting-queue';

const BACKENDS: Record<string, string> = {
  memfd: 'memory-backend-memfd',
  ram: 'memory-backend-ram',
  'hugetlb-2m': 'memory-backend-memfd,hugetlb=on,hugetlbsize=2M',
};

/** QEMU builds each `memset` in a buffer of its full length. */
const MEMSET_BYTES_MAX = MIB;
/** A descriptor's length has 32 bits. */
const DESCRIPTOR_BYTES_MAX = 1024 * MIB;

let qemu: QemuProcess;
let queue: ReportingQueue;
let map: AddressMap;
let backlog: Backlog;

function machineArgs(backend: string, ramBytes: number): string[] {
  const size = `${ramBytes / MIB}M`;
  const threads = Math.max(1, cpus().length);
  return [
    ...['-M', 'microvm,memory-backend=ram,acpi=off', '-accel', 'tcg,tb-size=1', '-nodefaults', '-display', 'none'],
    ...['-m', size, '-object', `${BACKENDS[backend]},id=ram,size=${size},prealloc=on,prealloc-threads=${threads}`],
    ...['-global', 'virtio-mmio.force-legacy=false', '-device', 'virtio-balloon-device,free-page-reporting=on'],
  ];
}

/** Where the guest's ranges are in QEMU, in pieces of a limited length. */
function piecesOf(ranges: readonly Range[], pieceBytes: number): Range[] {
  return ranges
    .flatMap((range) => map.translate(range))
    .flatMap(({ address, length }) =>
      Array.from({ length: Math.ceil(length / pieceBytes) }, (_, index) => ({
        address: address + index * pieceBytes,
        length: Math.min(pieceBytes, length - index * pieceBytes),
      })),
    );
}

/** Does something to QEMU's memory, and measures it. A QEMU that failed is gone for good, so the driver leaves. */
async function measureAfter(context: Context<unknown>, change: () => Promise<unknown>, mayLag = true): Promise<void> {
  try {
    await backlog.add(change, mayLag);
    if (backlog.isBehind) context.log('QEMU is still filling its memory. It will be measured when it has caught up.');
    else context.gauge('qemuResidentBytes', residentBytesOf(qemu.pid, map.ramBytes) - RESERVED_BYTES);
  } catch (error) {
    context.unregister();
    await qemu.stop();
    throw error;
  }
}

export default defineDriver({
  name: 'qemu',
  description: "Reports to a real QEMU's virtio-balloon device, and measures the memory that QEMU keeps",
  options: {
    qemuPath: { default: 'qemu-system-x86_64', localOnly: true, description: 'The QEMU program: a name or a path' },
    backend: {
      default: 'memfd',
      choices: Object.keys(BACKENDS),
      description: "QEMU's memory backend. Compare memfd with the anonymous host, and ram with thp where that is on",
    },
    extraArgs: { default: '', localOnly: true, description: 'Further arguments for QEMU, separated by spaces' },
  },

  async register(context) {
    const { qemuPath, backend, extraArgs } = context.options;
    if (process.platform !== 'linux') throw new Refusal('this driver needs a Linux host, to measure QEMU in /proc');
    map = new AddressMap(context.memory);
    refuseIfTooLarge(map.ramBytes);
    const args = [...machineArgs(backend, map.ramBytes), ...(extraArgs.match(/\S+/g) ?? [])];
    qemu = new QemuProcess(findProgram(qemuPath), args);
    backlog = new Backlog();
    await measureAfter(context, async () => {
      queue = await ReportingQueue.open(qemu);
      // QEMU starts with everything resident, and the modelled host may not.
      await queue.report([...map.padding, ...piecesOf(context.dropped, DESCRIPTOR_BYTES_MAX)]);
    });
  },

  async report(scatterlist, context) {
    await measureAfter(context, () => queue.report(piecesOf(scatterlist, DESCRIPTOR_BYTES_MAX)), false);
    for (const { address, length } of scatterlist) context.discard(address, length);
    const describe = ({ address, length }: Range): string =>
      `addr=0x${address.toString(16)} len=0x${length.toString(16)}`;
    context.detail(() => scatterlist.map((entry) => `in QEMU: ${map.translate(entry).map(describe).join(', ')}`));
  },

  async touched(ranges, context) {
    const commands = piecesOf(ranges, MEMSET_BYTES_MAX).map(({ address, length }) => `memset ${address} ${length} 1`);
    await measureAfter(context, () => qemu.send(commands));
  },

  unregister: () => qemu.stop(),
});
