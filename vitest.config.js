import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { bundledSource } from './test/support/bundled-source.mjs';

const plugins = [await bundledSource()];
const common = { testTimeout: 120_000, hookTimeout: 600_000, server: { deps: { external: [/\.test-bundle/] } } };

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: [
      {
        plugins,
        // Files that share a process share the code that V8 has optimised.
        test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: ['test/system/**'], isolate: false, ...common },
      },
      { plugins, test: { name: 'system', include: ['test/system/**/*.test.ts'], ...common } },
    ],
  },
});
