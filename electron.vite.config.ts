import { chmodSync, existsSync } from 'node:fs';
import { defineConfig } from 'electron-vite';

// One build serves Electron 25 (Node 18, Chromium 114) and everything since, and plain Node for the command line.
export default defineConfig({
  main: {
    plugins: [{ name: 'executable-cli', writeBundle: () => chmodSync('out/main/cli.js', 0o755) }],
    build: {
      target: 'node18',
      rollupOptions: {
        input: {
          cli: 'src-main/cli/main.ts',
          library: 'src-main/library/index.ts',
          ...(existsSync('src-main/analysis/sweep/thread.ts') && {
            'sweep-thread': 'src-main/analysis/sweep/thread.ts',
          }),
          'driver-thread': 'src-main/drivers/thread/main.ts',
        },
        output: { format: 'cjs', banner: ({ name }) => (name === 'cli' ? '#!/usr/bin/env node' : '') },
      },
    },
  },
});
