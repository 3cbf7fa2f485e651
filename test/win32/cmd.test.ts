import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { evaluate } from '../../dlls/cmd/arithmetic.js';
import { Parser, SyntaxFailure } from '../../dlls/cmd/parse.js';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const read = (name) => readFileSync(join(ROOT, 'fixtures/cmd', name), 'utf8');
const batch = (text, ...args) => minint(['run', 'language.bat', ...args], { cwd: scratch({ 'language.bat': text }) });

test('a batch file with variables, if, for, call, pipes and file commands prints what it does under Wine', () => {
  expect(batch(read('language.bat'), 'one', 'two 2')).toMatchObject({ stdout: read('language.txt'), status: 7 });
});

test.each(['shell-child', 'rundll'])('%s.exe starts its system program', (name) => {
  expect(minint(['run', fixture(name)])).toMatchObject({ stdout: 'ok\n', status: 0 });
});

test.each([
  ['absent', /'absent' is not recognized/],
  ['goto nowhere', /cannot find the batch label/],
  [':a\ncall :a', /nested too deeply/],
  ['assoc', /cmd.exe's command "assoc" is not implemented/],
])('%j fails by name', (text, message) => {
  const { stderr, status } = batch(`@echo off\n${text}`);
  expect(stderr).toMatch(message);
  expect(status).not.toBe(0);
});

test('any text is either parsed or a syntax error', () => {
  const piece = fc.constantFrom(
    ...'( ) & | > < ^ " % @ : 2 a = == if not else for %i in do rem /f + - * /'.split(' '),
    ' ',
    '\n',
  );
  const parses = (pieces) => {
    const lines = pieces.join('').split('\n');
    for (const parse of [
      () => evaluate(lines[0], () => '1', new Map()),
      () => new Parser(lines.shift(), () => lines.shift()).statement(),
    ])
      try {
        parse();
      } catch (error) {
        expect(error).toBeInstanceOf(SyntaxFailure);
      }
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 30, size: 'max' }), parses), { seed: 1, numRuns: 2000 });
});
