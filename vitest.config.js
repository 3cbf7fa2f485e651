import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { bundledSource } from './test/support/bundled-source.mjs';

const plugins = [await bundledSource()];
const common = { testTimeout: 120_000, hookTimeout: 600_000, server: { deps: { external: [/\.test-bundle/] } } };

const SYSTEM = 'test/system/**/*.test.ts';
const PLANTED = 'test/system/planted-faults.test.ts';
const LONG = 'test/**/*.long.test.ts';
// Files that share a process share the code that V8 has optimised. Extra certificates slow every start of Node.
const nodeOnly = { ...common, isolate: false, env: { NODE_EXTRA_CA_CERTS: '' } };

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: [
      { plugins, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [SYSTEM, LONG], ...nodeOnly } },
      { plugins, test: { name: 'long', include: [LONG], ...nodeOnly } },
      { plugins, test: { name: 'system', include: [SYSTEM], exclude: [PLANTED], ...common } },
      // It replaces a module, which a bundle would not allow.
      { test: { name: 'planted', include: [PLANTED], ...common } },
    ],
  },
});
