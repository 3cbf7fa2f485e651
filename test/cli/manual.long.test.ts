import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI, ROOT, scratch } from '../support/cli.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The commands that name a bundled program. Those that wait for a person or for GDB have tests of their own. */
const COMMANDS = [
  ...new Set(
    PAGES.flatMap((page) => [...read(page).matchAll(/(?:^ *|`)(minint [^`#\n]*?\b(\w+\.exe)[^`#\n]*)/gm)])
      .filter(
        ([, command, program]) =>
          existsSync(join(ROOT, 'fixtures/bin', program)) && !/ web | --gdb |^minint debug (?!.*-c )/.test(command),
      )
      .map(([, command]) => command.trim()),
  ),
];

describe('the manual', () => {
  test.each(PAGES)('every link in %s leads somewhere', (page) => {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(join(ROOT, target)), link).toBe(true);
      if (anchor) expect(anchorsOf(read(target)), link).toContain(anchor);
    }
  });

  test('the README leads to every page', () => {
    for (const page of PAGES.slice(1)) expect(read('README.md')).toContain(`(${page})`);
  });

  test.each(COMMANDS)('%s works', (command) => {
    const folder = scratch();
    cpSync(join(ROOT, 'fixtures'), join(folder, 'fixtures'), { recursive: true });
    const cwd = command.includes('fixtures/') ? folder : join(folder, 'fixtures/bin');
    const { status, stdout, stderr } = spawnSync('sh', ['-c', `minint() { "$NODE" "$CLI" "$@"; }; ${command}`], {
      cwd,
      env: { ...process.env, NODE: process.execPath, CLI },
      input: '',
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
    expect(status, stderr).toBeLessThan(124);
    expect(stdout.length + stderr.length + Number(/ -o | --events | > /.test(command))).toBeGreaterThan(0);
  });
});
