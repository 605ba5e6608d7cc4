import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { Refusal } from './refusal';

const ROM_BYTES = 65_536;
const HLT = 0xf4;
const STDERR_LENGTH_MAX = 2000;

/**
 * QEMU outlives its pipes, and a workbench that is killed cleans nothing up. So a shell starts QEMU, says its process id
 * on descriptor 4, and kills it when the other end of that closes, which the kernel sees to however we go.
 */
const KEEPER_SCRIPT = `
  trap '' PIPE
  exec 5<&0
  "$0" "$@" <&5 4<&- 5<&- &
  echo $! >&4
  exec <&- >&- 2>&- 5<&-
  read -r _ <&4
  kill -KILL $!
  wait
  kill -KILL 0`;

/** Devices work only while the machine runs, so it gets firmware that halts. The file has no name left to clean up. */
function openHaltRom(): number {
  const path = join(tmpdir(), `fpr-rom-${randomUUID()}`);
  const descriptor = openSync(path, 'wx+');
  unlinkSync(path);
  writeSync(descriptor, Buffer.alloc(ROM_BYTES, HLT), 0, ROM_BYTES, 0);
  return descriptor;
}

/** A running QEMU, whose guest we play over the qtest protocol. */
export class QemuProcess {
  pid = 0;
  private readonly keeper: ChildProcess;
  private readonly lifeline: Duplex;
  private readonly answers: AsyncIterator<string>;
  private readonly whenClosed: Promise<unknown>;
  private stderr = '';

  constructor(program: string, args: string[]) {
    const rom = openHaltRom();
    const qtestArgs = ['-bios', '/dev/fd/3', '-qtest', 'stdio', '-qtest-log', '/dev/null'];
    // In a process group of its own, the keeper survives a signal to ours, and can end all that a wrapper started.
    this.keeper = spawn('/bin/sh', ['-c', KEEPER_SCRIPT, program, ...qtestArgs, ...args], {
      stdio: ['pipe', 'pipe', 'pipe', rom, 'pipe'],
      detached: true,
    });
    closeSync(rom);
    this.whenClosed = once(this.keeper, 'close').catch((error: Error) => (this.stderr = error.message));
    this.lifeline = this.keeper.stdio[4] as Duplex;
    this.lifeline.on('data', (pid) => (this.pid = Number(String(pid))));
    this.keeper.stderr!.on('data', (text) => (this.stderr = `${this.stderr}${text}`.slice(-STDERR_LENGTH_MAX)));
    // A QEMU that has gone shows in its answers, which end.
    for (const stream of [this.keeper.stdin!, this.lifeline]) stream.on('error', () => {});
    this.answers = createInterface({ input: this.keeper.stdout! })[Symbol.asyncIterator]();
  }

  /** Sends the commands in one go, and returns the value in the last one's answer. */
  async send(commands: string[]): Promise<number> {
    this.keeper.stdin!.write(commands.map((command) => `${command}\n`).join(''));
    let value = NaN;
    for (const command of commands) {
      const answer = await this.answers.next();
      if (answer.done || !answer.value.startsWith('OK')) {
        await this.stop();
        const what = answer.done ? 'ended' : `answered "${answer.value}" to ${command.split(' ')[0]}`;
        throw new Refusal([`QEMU ${what}`, this.stderr.trim()].filter(Boolean).join(': '));
      }
      value = Number(answer.value.split(' ')[1]);
    }
    return value;
  }

  async stop(): Promise<void> {
    this.lifeline.end();
    await this.whenClosed;
  }
}
