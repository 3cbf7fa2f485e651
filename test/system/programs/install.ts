// A third-party program in a folder of its own, beside a text file to work on.
import { createHash } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { minint, scratch } from '../../support/cli.js';
import { fetchProgram } from './fetch.mjs';

export const NUMBERS = Array.from({ length: 20000 }, (_, index) => `${index + 1}\n`).join('');

export const md5 = (bytes) => createHash('md5').update(bytes).digest('hex').slice(0, 16);

export function install(name, files = {}) {
  const cwd = scratch({ 'n.txt': NUMBERS, ...files });
  cpSync(fetchProgram(name), cwd, { recursive: true });
  return {
    cwd,
    read: (file) => readFileSync(join(cwd, file)),
    run(line, { input = '', status = 0 } = {}) {
      const result = minint(['run', '--write', ...line.split(' ')], { cwd, input });
      expect(result.status, result.stderr).toBe(status);
      return result;
    },
  };
}
