// Each `$` line of the page is run, and must print the lines under it in order. `...` stands for any text.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shell } from '../cli/support.js';
import { fixture, ROOT, scratch } from '../support/cli.js';

const PAGE = readFileSync(join(ROOT, 'docs/reversing.md'), 'utf8');
const SESSIONS = [...PAGE.matchAll(/```\n\$ ([^`]*)```/g)].map(([, text]) => [text.split('\n')[0], text]);

const patternOf = (line) =>
  line
    .trim()
    .replace(/[\\^$*+?()[\]{}|]/g, '\\$&')
    .replaceAll('...', '.*')
    .replace(/ +/g, ' +');

test.each(SESSIONS)('the manual is right about %s', (_, text) => {
  const folder = scratch();
  cpSync(join(ROOT, 'fixtures/reversing'), join(folder, 'reversing'), { recursive: true });
  for (const name of ['dropper.exe', 'secret.exe', 'decoder.dll', 'crackme.exe', 'x64/mapper.exe', 'x64/secret.exe'])
    cpSync(fixture(name), join(folder, 'bin', name));
  for (const step of text.split('\n$ ')) {
    const [command, ...lines] = step.trim().split('\n');
    const output = shell(`exec 2>&1; ${command}`, join(folder, 'bin')).stdout.replaceAll('\r', '');
    if (lines.length === 0) expect(output, command).not.toMatch(/\S/);
    else expect(output, command).toMatch(new RegExp(lines.map((line) => `^ *${patternOf(line)}$`).join('[^]*?'), 'm'));
  }
});
