import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// These tests boot real kernels under QEMU, one at a time.
export default defineConfig({
  test: {
    root: resolve(import.meta.dirname, '../..'),
    include: ['test/guest/*.test.ts'],
    testTimeout: 1_200_000,
    hookTimeout: 1_200_000,
    fileParallelism: false,
  },
});
