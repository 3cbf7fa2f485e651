import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { bundledSource } from './test/support/bundled-source.mjs';

const plugins = [await bundledSource()];
const common = { testTimeout: 120_000, hookTimeout: 600_000, server: { deps: { external: [/\.test-bundle/] } } };

const LONG = 'test/**/*.long.test.ts';
// Files that share a process share the code that V8 has optimised. Extra certificates slow every start of Node.
const nodeOnly = { ...common, isolate: false, env: { NODE_EXTRA_CA_CERTS: '' } };

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: [
      { name: 'quick', include: ['test/**/*.test.ts'], exclude: ['test/system/**', LONG], ...nodeOnly },
      { name: 'long', include: [LONG], ...nodeOnly },
      { name: 'system', include: ['test/system/**/*.test.ts'], ...common },
    ].map((test) => ({ plugins, test })),
  },
});
