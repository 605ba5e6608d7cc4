import { createHash } from 'node:crypto';
import { defineDriver } from 'fpr-workbench';

const EIO = 5;

let callCount = 0;

/** From 0 up to 1. Each purpose has its own draws, so changing the delay does not change which calls fail. */
function draw(seed: number, purpose: string): number {
  return createHash('sha256').update(`${seed} ${purpose} ${callCount}`).digest().readUInt32BE() / 2 ** 32;
}

export default defineDriver({
  name: 'faulty',
  description: 'Slow and unreliable on purpose, to show what the framework does about it',
  options: {
    seed: { default: 1, description: 'The same seed gives the same delays and errors' },
    failureRate: { default: 0.2, min: 0, max: 1, description: 'The chance that a call fails' },
    failure: {
      default: 'errno',
      choices: ['errno', 'throw', 'hang'],
      description: 'How it fails: returns EIO, throws, or never answers',
    },
    delayMs: { default: 50, min: 0, max: 60_000, description: 'Virtual time that a call takes, on average' },
    jitter: { default: 0.5, min: 0, max: 1, description: 'How far a delay strays from the average, as a share of it' },
  },

  report(scatterlist, context) {
    const { seed, failureRate, failure, delayMs, jitter } = context.options;
    callCount++;
    context.spend(delayMs * (1 + jitter * (2 * draw(seed, 'delay') - 1)));
    if (draw(seed, 'failure') < failureRate) {
      if (failure === 'throw') throw new Error('a fault on purpose');
      return failure === 'hang' ? new Promise<never>(() => {}) : -EIO;
    }
    for (const { address, length } of scatterlist) context.discard(address, length);
  },
});
