// The self-checking fixtures that assume no width, built for x64 here so that they need not be committed twice.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint, ROOT, scratch } from '../support/cli.js';

const NAMES =
  `activation addresses ciphers crt-files crt-format crt-locales crt-math crt-process crt-strings debug-objects
  debugger desktop directories dispositions file-names file-security files heaps information inherit jobs languages
  libraries mappings memory-streams pipes registry registry-keys remote requests resources rights
  runtime-library scheduler sections security shell-tools small-dlls sockets system-state system-tools
  thread-pools user-locks version virtual`.split(/\s+/);

/** Fixtures whose DLLs it uses. */
const NEEDS = { activation: ['libraries'] };

/** Returns the program's path, without its extension. */
function build(name) {
  const folder = scratch();
  execFileSync(join(ROOT, 'fixtures/build'), ['--x64', '--out', folder, name, ...(NEEDS[name] ?? [])], {
    stdio: 'pipe',
  });
  return join(folder, name);
}

test.each(NAMES)('%s passes as a 64-bit program', (name) => {
  const program = build(name);
  for (const runtime of name.startsWith('crt-') ? ['', '-ucrt'] : ['']) expectProbeToPass(`${program}${runtime}.exe`);
});

test('static TLS is set up, and its callbacks run in the same order at both widths', () => {
  const { stdout } = minint(['run', `${build('static-tls')}.exe`]);
  expect(stdout).toContain('4 checks, 0 failed');
  expect(stdout).toBe(minint(['run', fixture('static-tls')]).stdout);
});
