import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { minint, ROOT } from '../support/cli.js';
import { patternOf } from './support.js';

const tutorial = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
const transcript = [...tutorial.matchAll(/^```console\n([\s\S]*?)^```/gm)].map(([, block]) => block).join('');
const runs = transcript
  .split(/^\$ minint /m)
  .slice(1)
  .map((run) => /^(.*)\n([\s\S]*)/.exec(run).slice(1));

test.each(runs)('the tutorial shows what `minint %s` prints', (command, shown) => {
  const input = [...shown.matchAll(/^\d:[\d-]{3}> (.*\n)/gm)].map(([, line]) => line).join('');
  const { stdout, status } = minint(command.split(' '), { cwd: ROOT, input });
  expect(stdout).toMatch(patternOf(shown));
  expect(status).toBe(0);
});
