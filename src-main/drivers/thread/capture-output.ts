import childProcess from 'node:child_process';
import { Console } from 'node:console';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

type Call = (this: unknown, ...args: unknown[]) => unknown;

const STDOUT = 1;
const STDERR = 2;
const FILE_WRITERS = ['write', 'writev', 'writeFile', 'appendFile', 'open'];

/** Rewrites the arguments of one of Node's functions. What `util.promisify` looks for stays on it. */
function adjustArguments(owner: object, name: string, adjust: (args: unknown[]) => unknown[]): void {
  const functions = owner as Record<string, Call | undefined>;
  if (!functions[name]) return;
  functions[name] = new Proxy(functions[name], { apply: (call, self, args) => call.apply(self, adjust(args)) });
}

function avoidStdout(target: unknown): unknown {
  if (target === '/dev/stdout') return '/dev/stderr';
  return target === STDOUT ? STDERR : target;
}

/** If this is the options of a child process, the same with the child's output on standard error. */
function avoidChildStdout(argument: unknown): unknown {
  const { stdio } = Object(argument) as { stdio?: unknown };
  const streams: unknown = stdio === 'inherit' ? [stdio, stdio, stdio] : stdio;
  if (!Array.isArray(streams)) return argument;
  const redirected = streams.map((stream, index) => avoidStdout(stream === 'inherit' ? index : stream));
  return { ...(argument as object), stdio: redirected };
}

/**
 * Keeps a driver's thread out of standard output, where `--json` goes. What it prints becomes log lines.
 * The descriptor is the whole process's, so the rarer ways to reach it lead to standard error.
 */
export function captureOutput(log: (text: string) => void): void {
  const logChunk = (chunk: string | Uint8Array): void => log(Buffer.from(chunk).toString().replace(/\n$/, ''));
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      logChunk(chunk);
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
  }
  globalThis.console = new Console({ stdout: process.stdout, stderr: process.stderr, colorMode: false });

  // Some logging libraries go straight to the descriptors.
  const writeSync = fs.writeSync as Call;
  fs.writeSync = ((descriptor: number, data: string | Uint8Array, ...rest: unknown[]) => {
    if (descriptor !== STDOUT && descriptor !== STDERR) return writeSync(descriptor, data, ...rest);
    logChunk(data);
    return Buffer.byteLength(data);
  }) as typeof fs.writeSync;

  const avoidAsFirst = ([target, ...rest]: unknown[]): unknown[] => [avoidStdout(target), ...rest];
  for (const name of FILE_WRITERS) {
    adjustArguments(fs, name, avoidAsFirst);
    adjustArguments(fs, `${name}Sync`, avoidAsFirst);
    adjustArguments(fs.promises, name, avoidAsFirst);
  }
  for (const name of ['spawn', 'fork', 'spawnSync', 'execSync', 'execFileSync']) {
    adjustArguments(childProcess, name, (args) => args.map(avoidChildStdout));
  }
  syncBuiltinESMExports();
}
