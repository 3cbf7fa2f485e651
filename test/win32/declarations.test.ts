// What the type checker cannot see of the DLLs' and the services' declarations.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { SystemDlls } from '../../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../../dlls/index.js';
import { parsePrototype } from '../../kernel/rtl/prototype.js';
import { allServices } from '../../kernel/services/gate.js';
import { XP_SERVICES } from '../../kernel/services/numbers.js';
import { ROOT } from '../support/cli.js';

const DECLARERS = ['stdcall', 'cdecl', 'viaWide', 'wide', 'service'];
const dlls = new SystemDlls(SYSTEM_DLLS);

const calls = ['dlls', 'kernel/services']
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    const found = [];
    const visit = (node) => {
      if (ts.isCallExpression(node)) found.push({ file, node, callee: node.expression });
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(file, readFileSync(join(ROOT, file), 'utf8'), ts.ScriptTarget.Latest));
    return found;
  });

test('a body takes every parameter that its prototype does not mark as ignored', () => {
  const dropping = calls.flatMap(({ file, node, callee }) => {
    const [prototype, body] = node.arguments;
    if (!DECLARERS.includes(callee.text) || !ts.isStringLiteralLike(prototype) || !body.parameters) return [];
    const names = body.parameters.slice(1).map(({ name }) => name.text ?? '');
    const takesRest = body.parameters.at(-1)?.dotDotDotToken;
    const { taken } = parsePrototype(prototype.text);
    const dropped = taken.filter((_, index) => names[index]?.startsWith('_') ?? !takesRest);
    return dropped.length > 0 ? `${file}: ${/\S+(?=\()/.exec(prototype.text)} ${dropped.map(({ name }) => name)}` : [];
  });
  expect(dropping).toEqual([]);
});

test("each call of another DLL's function names one that exists, and passes all its arguments", () => {
  const wrong = calls.flatMap(({ file, node, callee }) => {
    if (!ts.isPropertyAccessExpression(callee) || node.arguments.length === 0) return [];
    const [dll, name] = [callee.expression.text, callee.name.text];
    if (!dll || !dlls.find(dll) || !/^[A-Z]|^lstr/.test(name)) return [];
    const symbol = [name, `${name}W`].map((each) => `${dll}!${each}`).find((each) => dlls.has(each));
    const count = symbol && dlls.callee(symbol).signature.parameters.length;
    const isRight = symbol && (node.arguments.some(ts.isSpreadElement) || node.arguments.length === count + 1);
    return isRight ? [] : `${file}: ${dll}.${name}`;
  });
  expect(wrong).toEqual([]);
});

test("each of XP's services takes as many arguments as it does there", () => {
  const declared = allServices().filter(({ number, declaration }) => declaration && XP_SERVICES[number]);
  expect(declared.length).toBeGreaterThan(150);
  for (const { name, number, signature } of declared)
    expect(signature.stackSize, name).toBe(4 * XP_SERVICES[number].argumentCount);
});
