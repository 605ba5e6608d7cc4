import type { Range } from 'fpr-workbench';
import type { QemuProcess } from './qemu-process';
import { Refusal } from './refusal';

// The virtio 1.x specification, "Virtio Over MMIO", "Split Virtqueues" and "Traditional Memory Balloon Device".
const REGISTERS = {
  deviceId: 0x08,
  deviceFeatures: 0x10,
  deviceFeaturesSelect: 0x14,
  driverFeatures: 0x20,
  driverFeaturesSelect: 0x24,
  queueSelect: 0x30,
  queueSizeMax: 0x34,
  queueSize: 0x38,
  queueReady: 0x44,
  queueNotify: 0x50,
  status: 0x70,
  descriptorTable: 0x80,
  availableRing: 0x90,
  usedRing: 0xa0,
};
const STATUS = { acknowledge: 1, driver: 2, driverOk: 4, featuresOk: 8, needsReset: 64 };
const BALLOON_DEVICE_ID = 5;
const REPORTING_FEATURE = 1 << 5;
/** Feature bit 32, so the first of the second word. */
const VERSION_1_FEATURE = 1;
const DESCRIPTOR_BYTES = 16;
const NEXT_FLAG = 1;
const WRITE_FLAG = 2;

// QEMU's microvm. Reporting comes after the inflate, deflate and statistics queues.
const FIRST_SLOT_ADDRESS = 0xfeb00000;
const SLOT_BYTES = 512;
const SLOT_COUNT = 24;
const QUEUE_INDEX = 3;
const QUEUE_SIZE_MAX = 1024;

// In the reserved start of the RAM.
const DESCRIPTOR_TABLE_ADDRESS = 0x10000;
const AVAILABLE_RING_ADDRESS = 0x20000;
const USED_RING_ADDRESS = 0x30000;

type Register = keyof typeof REGISTERS;

function encodeChain(ranges: Range[]): Buffer {
  const table = Buffer.alloc(ranges.length * DESCRIPTOR_BYTES);
  ranges.forEach(({ address, length }, index) => {
    const offset = index * DESCRIPTOR_BYTES;
    const isLast = index === ranges.length - 1;
    table.writeBigUInt64LE(BigInt(address), offset);
    table.writeUInt32LE(length, offset + 8);
    table.writeUInt16LE(isLast ? WRITE_FLAG : WRITE_FLAG | NEXT_FLAG, offset + 12);
    table.writeUInt16LE(isLast ? 0 : index + 1, offset + 14);
  });
  return table;
}

/** The guest's side of a virtio-balloon device's reporting queue. */
export class ReportingQueue {
  private size = 0;
  private sentCount = 0;

  private constructor(
    private readonly qemu: QemuProcess,
    private readonly slotAddress: number,
  ) {}

  static async open(qemu: QemuProcess): Promise<ReportingQueue> {
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      const queue = new ReportingQueue(qemu, FIRST_SLOT_ADDRESS + slot * SLOT_BYTES);
      if ((await queue.read('deviceId')) === BALLOON_DEVICE_ID) return queue.setUp();
    }
    throw new Refusal('QEMU has no virtio-balloon device on its MMIO bus');
  }

  /** Sends one chain, or several if the queue is too short, and waits until the device has used each. */
  async report(ranges: Range[]): Promise<void> {
    for (let start = 0; start < ranges.length; start += this.size) {
      const table = encodeChain(ranges.slice(start, start + this.size));
      this.sentCount = (this.sentCount + 1) & 0xffff;
      const readUsedCount = `readw ${USED_RING_ADDRESS + 2}`;
      // Every chain starts at descriptor 0, which is what each slot of the available ring holds already.
      let usedCount = await this.qemu.send([
        `write ${DESCRIPTOR_TABLE_ADDRESS} ${table.length} 0x${table.toString('hex')}`,
        `writew ${AVAILABLE_RING_ADDRESS + 2} ${this.sentCount}`,
        ...this.writeCommands({ queueNotify: QUEUE_INDEX }),
        readUsedCount,
      ]);
      while (usedCount !== this.sentCount) {
        if ((await this.read('status')) & STATUS.needsReset) throw new Error('the device gave up, and needs a reset');
        usedCount = await this.qemu.send([readUsedCount]);
      }
    }
  }

  private async setUp(): Promise<this> {
    const found = STATUS.acknowledge | STATUS.driver;
    await this.write({ status: found, deviceFeaturesSelect: 0 });
    const isOffered = (await this.read('deviceFeatures')) & REPORTING_FEATURE;
    await this.write({ driverFeaturesSelect: 0, driverFeatures: REPORTING_FEATURE });
    await this.write({ driverFeaturesSelect: 1, driverFeatures: VERSION_1_FEATURE });
    await this.write({ status: found | STATUS.featuresOk, queueSelect: QUEUE_INDEX });
    this.size = Math.min(QUEUE_SIZE_MAX, await this.read('queueSizeMax'));
    if (!isOffered || !((await this.read('status')) & STATUS.featuresOk) || this.size === 0) {
      throw new Refusal("QEMU's balloon device does not offer free page reporting");
    }
    await this.write({
      queueSize: this.size,
      descriptorTable: DESCRIPTOR_TABLE_ADDRESS,
      availableRing: AVAILABLE_RING_ADDRESS,
      usedRing: USED_RING_ADDRESS,
      queueReady: 1,
      status: found | STATUS.featuresOk | STATUS.driverOk,
    });
    return this;
  }

  private read(register: Register): Promise<number> {
    return this.qemu.send([`readl ${this.slotAddress + REGISTERS[register]}`]);
  }

  /** In the order given. */
  private async write(values: Partial<Record<Register, number>>): Promise<void> {
    await this.qemu.send(this.writeCommands(values));
  }

  private writeCommands(values: Partial<Record<Register, number>>): string[] {
    return Object.entries(values).map(
      ([register, value]) => `writel ${this.slotAddress + REGISTERS[register as Register]} ${value}`,
    );
  }
}
