// The self-checking fixtures that assume no width, built for x64 here so that they need not be committed twice.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'vitest';
import { expectProbeToPass, ROOT, scratch } from '../support/cli.js';

const NAMES =
  `activation addresses ciphers crt-files crt-format crt-locales crt-math crt-process crt-strings debug-objects
  debugger desktop directories dispositions file-names file-security files heaps information inherit jobs languages
  libraries mappings memory-streams native-loader pipes registry registry-keys remote requests resources rights
  runtime-library scheduler sections security shell-tools small-dlls sockets static-tls system-state system-tools
  thread-pools user-locks version virtual`.split(/\s+/);

test.each(NAMES)('%s passes as a 64-bit program', (name) => {
  const folder = scratch();
  execFileSync(join(ROOT, 'fixtures/build'), ['--x64', '--out', folder, name], { stdio: 'pipe' });
  for (const runtime of name.startsWith('crt-') ? ['', '-ucrt'] : [''])
    expectProbeToPass(join(folder, `${name}${runtime}.exe`));
});
