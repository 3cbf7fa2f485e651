import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { minint, ROOT } from '../support/cli.js';
import { patternOf } from './support.js';

const page = readFileSync(join(ROOT, 'docs/labs.md'), 'utf8');
const labs = [...page.matchAll(/^## (.*)\n[^`]*(?:`[^`\n]+`[^`]*)*^```console\n([\s\S]*?)^```/gm)].map((match) =>
  match.slice(1),
);

test('every lab has a transcript', () => {
  expect(labs.length).toBe(page.match(/^## /gm).length);
});

test.each(labs)('lab %s shows what its commands print', (_, shown) => {
  const commands = [...shown.matchAll(/^\d:[\d-]{3}> (.*\n)/gm)].map(([, line]) => line).join('');
  const { stdout } = minint(['debug', '--memory', '64', 'fixtures/bin/specimen.exe'], {
    cwd: ROOT,
    input: `bp ready\ng\n${commands}`,
  });
  expect(
    stdout
      .split(/^(?=\d:[\d-]{3}> )/m)
      .slice(3)
      .join(''),
  ).toMatch(patternOf(shown));
});
