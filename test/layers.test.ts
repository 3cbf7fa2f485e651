import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from './support/cli.js';

const REFUSED = {
  'dlls/kernel32/a.ts': ["import type { Thread } from '../../kernel/ps/thread.js';", 'reaches past the services'],
  'dlls/ntdll/a.ts': ["import { x } from '../kernel32/a.js';", 'points up, among the DLLs'],
  'kernel/ke/a.ts': ["import { x } from '../ps/exit.js';", "points up, among the kernel's managers"],
  'kernel/rtl/a.ts': ["export * from '../ps/exit.js';", 'brings the executive'],
  'emulator/a.ts': ["import { x } from '../kernel/a.js';", 'points up'],
  'kernel/a.ts': ["import { x } from 'node:fs';", 'would not run in a browser'],
  'tools/a.ts': ['', 'no place among the layers'],
};
const ALLOWED = {
  'dlls/kernel32/b.ts':
    "import '../ntdll/a.js'; import '../../kernel/services/gate.js'; import '../../kernel/io/constants.js';",
  'kernel/ke/b.ts': "import type { Thread } from '../ps/thread.js';",
};

test('the linter refuses each import that points the wrong way, and no other', () => {
  const refused = Object.entries(REFUSED);
  const tree = scratch({ ...ALLOWED, ...Object.fromEntries(refused.map(([file, [text]]) => [file, text])) });
  const { status, stderr } = spawnSync(process.execPath, [join(ROOT, 'scripts/check-imports.mjs'), tree]);
  const lines = String(stderr).trim().split('\n');
  for (const [file, [, problem]] of refused)
    expect(lines).toContainEqual(expect.stringMatching(`^${file}: .*${problem}`));
  expect(lines).toHaveLength(refused.length);
  expect(status).toBe(1);
});
