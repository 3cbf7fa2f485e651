// An esbuild plugin that bundles iced-x86, for Node or for browsers.
// As published, it needs `fs`, and takes longer to import than Node takes to start: a megabyte of comments and enums.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { provideBytes } from './bytes-plugin.mjs';
import { pruneExports, pruneGlue } from './iced-pruning.mjs';

const entry = createRequire(import.meta.url).resolve('iced-x86');
const folder = dirname(entry);

const LAZY_ENUM = `
function defineEnum(name, members) {
  let table;
  const build = () => {
    const names = members.split(',');
    if (names.length > 1000) return new Proxy({}, { get: (seen, key) => (seen[key] ??= names[key] ?? names.indexOf(key)) });
    const both = { ...names };
    for (let value = 0; value < names.length; value++) both[names[value]] = value;
    return both;
  };
  Object.defineProperty(module.exports, name, { enumerable: true, get: () => (table ??= build()) });
}`;

/** An enum that counts from 0 becomes a list of names, which is made into a table when first used, unless it is huge. */
function compactEnum(declaration, name, body) {
  const members = [...body.matchAll(/(\w+):(\d+),/g)];
  if (!members.every(([, , value], index) => Number(value) === index)) return declaration;
  return `defineEnum('${name}', '${members.map(([, member]) => member)}');`;
}

function replaceOnce(source, pattern, replacement) {
  if (!pattern.test(source)) throw new Error(`iced-x86 no longer contains ${pattern}`);
  return source.replace(pattern, replacement);
}

function adapt() {
  let source = pruneGlue(readFileSync(entry, 'utf8').replace(/\/\*\*[\s\S]*?\*\//g, ''));
  source = replaceOnce(source, /module\.exports\.(\w+) = Object\.freeze\(\{([^}]*)\}\);/g, compactEnum);
  source = replaceOnce(source, /^const \{ TextDecoder, TextEncoder \} = .*$/m, '');
  source = replaceOnce(
    source,
    /^const path = .*\nconst bytes = .*$/m,
    `const bytes = require('made:iced-x86.wasm').read();`,
  );
  return `/*! iced-x86\n${readFileSync(join(folder, 'LICENSE.txt'), 'utf8')}*/\n${LAZY_ENUM}\n${source}`;
}

const glue = adapt();
const wasm = pruneExports(readFileSync(join(folder, 'iced_x86_bg.wasm')), glue);

export const icedPlugin = {
  name: 'iced-x86',
  setup(build) {
    build.onResolve({ filter: /^iced-x86$/ }, () => ({ path: entry }));
    build.onLoad({ filter: /iced_x86\.js$/ }, () => ({ contents: glue }));
    provideBytes(build, 'iced-x86.wasm', wasm);
  },
};
