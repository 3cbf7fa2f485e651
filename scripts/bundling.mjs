// esbuild's options for each kind of bundle, given the folder that it goes to.
import { fileURLToPath } from 'node:url';
import { deferredPlugin } from './deferred-plugin.mjs';
import { handlersPlugin } from './handlers-plugin.mjs';
import { icedPlugin } from './iced-plugin.mjs';
import { systemDllsPlugin } from './system-dlls.mjs';

const common = {
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  bundle: true,
  format: 'esm',
  minify: true,
  plugins: [icedPlugin, handlersPlugin],
  logLevel: 'error',
};

export const forBrowsers = (outdir) => ({ ...common, outdir, platform: 'browser', target: 'es2022' });

export const forNode = (outdir) => ({
  ...common,
  outdir,
  platform: 'node',
  target: 'node20',
  plugins: [...common.plugins, systemDllsPlugin, deferredPlugin],
  external: ['koffi'],
  sourcemap: 'linked',
  sourcesContent: false,
});

export const asCommonJs = (outdir) => ({
  ...forNode(outdir),
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: `'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;` },
});
