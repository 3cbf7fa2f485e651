import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PolicyError, readPolicyFile } from '../../machine/policy-file.js';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const SAMPLE = readFileSync(join(ROOT, 'test/cli/policy-v1.json'), 'utf8');

function runUnder(policy, program, ...args) {
  const cwd = scratch({
    'policy.json': typeof policy === 'string' ? policy : JSON.stringify({ version: 1, ...policy }),
  });
  return minint(['run', '--policy', 'policy.json', fixture(program), ...args], { cwd });
}
const rules = (...list) => ({ restrictions: { rules: list } });

describe('a policy', () => {
  test.each([
    ['unrestricted', 'admin 1, debug 1, system folder 1, own files 1'],
    ['normal-user', 'admin 0, debug 0, system folder 0, own files 1'],
    ['constrained', 'admin 0, debug 0, system folder 0, own files 0'],
    ['untrusted', 'admin 0, debug 0, system folder 0, own files 0'],
  ])('gives a program at the level %s a token that really has: %s', (level, abilities) => {
    expect(runUnder(rules({ path: 'C:\\app', level }), 'rights', 'show').stdout).toBe(`${abilities}\n`);
  });

  test('refuses an image by its hash, which outranks any path', () => {
    const sha256 = createHash('sha256')
      .update(readFileSync(fixture('bare')))
      .digest('hex');
    const policy = rules({ path: 'C:\\app\\bare.exe', level: 'unrestricted' }, { sha256, level: 'disallowed' });
    expect(runUnder(policy, 'bare')).toMatchObject({
      status: 126,
      stderr: expect.stringContaining(`the hash rule ${sha256}`),
    });
    expect(runUnder(policy, 'launcher', '0', 'bare.exe').stdout).toBe('error 1260\n');
  });

  test('lets the longer of two path rules win, and falls back on its default', () => {
    const restrictions = {
      default: 'disallowed',
      rules: [
        { path: '*.exe', level: 'disallowed' },
        { path: 'c:/APP/b*', level: 'unrestricted' },
      ],
    };
    expect(runUnder({ restrictions }, 'bare').status).toBe(42);
    expect(runUnder({ restrictions }, 'peb').stderr).toContain('the path rule "*.exe"');
    expect(runUnder({ restrictions: { default: 'disallowed' } }, 'bare').stderr).toContain('the default level');
  });

  test('can take a privilege from the user', () => {
    expect(runUnder({ privileges: { SeDebugPrivilege: 'removed' } }, 'rights', 'show').stdout).toContain(
      'admin 1, debug 0',
    );
  });

  test("starts a Debugger execution option's program in the image's place", () => {
    const redirect = (line) => ({ executionOptions: { 'BARE.EXE': { debugger: line } } });
    expect(runUnder(redirect('rights.exe'), 'bare').stdout).toContain('admin 1');
    expect(runUnder(redirect('bare.exe'), 'bare')).toMatchObject({
      status: 126,
      stderr: expect.stringContaining('in a circle'),
    });
  });

  test('turns auditing on, as --audit does', () => {
    const { stderr } = runUnder({ audit: true }, 'bare');
    expect(stderr).toMatch(
      /^minint: security log 592: A new process has been created: New Process ID: \d+;.*\nminint: security log 593: /,
    );
    expect(minint(['run', '--audit', fixture('bare')]).stderr).toBe(stderr);
  });
});

describe('a policy file', () => {
  const expected = {
    audit: true,
    defaultLevel: 'unrestricted',
    rules: [
      { path: 'C:\\work\\téléchargé', level: 'constrained' },
      { sha256: 'ab'.repeat(32), level: 'disallowed' },
    ],
    executionOptions: { 'tool.exe': { debugger: 'C:\\work\\debugger.exe -g', globalFlag: 0x70 } },
    privileges: { SeDebugPrivilege: 'removed' },
  };

  test.each([
    ['as it was released in version 1', Buffer.from(SAMPLE)],
    ['with a byte-order mark and CRLF', Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
    ['in big-endian UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
    ['in UTF-16 with no mark', Buffer.from(SAMPLE, 'utf16le')],
  ])('reads the same %s', (_, bytes) => {
    expect(readPolicyFile(bytes)).toEqual(expected);
  });

  test.each([
    ['{"version": 2}', 'version must be 1'],
    ['{"audti": true}', 'audti is not a known key'],
    ['{"audit": "yes"}', 'audit must be true or false, not "yes"'],
    [
      '{"restrictions": {"rules": [{"path": "a.exe", "level": "low"}]}}',
      'restrictions.rules[0].level must be "disallowed" or',
    ],
    ['{"restrictions": {"rules": [{"level": "disallowed"}]}}', 'restrictions.rules[0] needs either "path" or "sha256"'],
    [
      '{"restrictions": {"rules": [{"path": "C:\\temp", "level": "disallowed"}]}}',
      'restrictions.rules[0].path must be a file name or a full guest path',
    ],
    ['{"privileges": {"SeDebug": "enabled"}}', 'privileges.SeDebug is not a known key'],
    [
      '{\n"executionOptions": {"a.exe": {"debugger": "C:\\work"}}}',
      'on line 2 (a backslash in a path is written \\\\)',
    ],
    ['[]', 'the policy must be an object'],
    ['', 'it is empty'],
  ])('names the mistake in %j', (text, message) => {
    const { status, stderr } = runUnder(text, 'bare');
    expect(stderr).toMatch(/^minint: cannot use the policy policy.json: .*\n$/);
    expect(stderr).toContain(message);
    expect(status).toBe(125);
  });

  test('is either read or refused by name, however it is damaged', () => {
    const edit = fc.tuple(
      fc.nat(SAMPLE.length),
      fc.nat(30),
      fc.oneof(fc.json({ maxDepth: 2 }), fc.string({ unit: 'binary', maxLength: 3 })),
    );
    const replaced = fc
      .tuple(fc.nat(40), fc.json({ maxDepth: 2 }))
      .map(([nth, json], seen = 0) => SAMPLE.replace(/"[^"]*"|true|\d+/g, (token) => (seen++ === nth ? json : token)));
    const spliced = edit.map(([at, length, text]) => SAMPLE.slice(0, at) + text + SAMPLE.slice(at + length));
    fc.assert(
      fc.property(
        fc.oneof(replaced, spliced).map((text) => Buffer.from(text)),
        (bytes) => {
          try {
            expect(readPolicyFile(bytes).rules).toBeInstanceOf(Array);
          } catch (error) {
            expect(error).toBeInstanceOf(PolicyError);
          }
        },
      ),
      { seed: 1, numRuns: 3000 },
    );
  });
});
