import { defineConfig } from 'vitest/config';
import everyday from '../../vitest.config.mts';

export default defineConfig({
  test: { ...everyday.test, include: ['test/install/*.test.ts'], exclude: [], testTimeout: 600_000 },
});
