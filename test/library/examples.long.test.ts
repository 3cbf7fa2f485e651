// Runs each example of docs/library.md against the built package, from a project of a user's own.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from '../support/cli.js';

const page = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
const examples = [
  ...page.matchAll(/^## (.*)\n(?:(?!^## )[\s\S])*?^```js\n([\s\S]*?)^```\n(?:\n```text\n([\s\S]*?)^```)?/gm),
].map((match) => match.slice(1));

function project(files) {
  const folder = scratch(files);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/minint'), 'junction');
  symlinkSync(realpathSync(join(ROOT, 'node_modules/vitest')), join(folder, 'node_modules/vitest'), 'junction');
  symlinkSync(join(ROOT, 'fixtures'), join(folder, 'fixtures'), 'junction');
  return (...args) =>
    execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8', env: { ...process.env, NO_COLOR: '1' } });
}

test('every example is found', () => expect(examples).toHaveLength(page.match(/^```js$/gm).length));

test.each(examples)('the example under "%s" does what the page says', (_, code, output) => {
  if (output) expect(project({ 'example.mjs': code })('example.mjs')).toBe(output);
  else expect(project({ 'exe.test.mjs': code })('node_modules/vitest/vitest.mjs', 'run')).toMatch(/Tests +3 passed/);
});
