import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assemble } from '../../debugger/assembler/assembler.js';
import { hexBytes } from '../../debugger/views/code.js';
import { MinintError } from '../../machine/error.js';
import { expectScript } from './support.js';

const bytesOf = (text, pointerSize) =>
  hexBytes(
    assemble(text, 0x401000, {
      pointerSize,
      register: () => 1,
      symbol: (name) => ({ near: 0x401010 })[name],
      read: () => 0,
    }),
  );

test.each([
  ['mov eax, 1', 4, 'b801000000'],
  ['mov dword ptr [eax+ecx*4-8], -1', 4, 'c74488f8ffffffff'],
  ['push 1234', 4, '6834120000'],
  ['push -1', 4, '6aff'],
  ['jz near', 4, '740e'],
  ['call near', 4, 'e80b000000'],
  ['jmp [near]', 4, 'ff2510104000'],
  ['mov eax, fs:[30]', 4, '64a130000000'],
  ['rep movsd', 4, 'f3a5'],
  ['ret 8', 4, 'c20800'],
  ['int 3', 4, 'cc'],
  ['xor ax, ax', 4, '6631c0'],
  ['lea eax, [ebp]', 4, '8d4500'],
  ['fadd st, st(1)', 4, 'd8c1'],
  ['enter 8, 0', 4, 'c8080000'],
  ['mov rax, fedcba9876543211', 8, '48b81132547698badcfe'],
  ['mov rax, -1', 8, '48c7c0ffffffff'],
  ['mov eax, ffffffff', 8, 'b8ffffffff'],
  ['lea rcx, [near]', 8, '488d0d09000000'],
  ['mov rax, gs:[60]', 8, '65488b042560000000'],
  ['mov r8b, [r13]', 8, '458a4500'],
  ['movsd xmm9, [rsp+8]', 8, 'f2440f104c2408'],
])('%s with pointers of %d bytes is %s', (text, pointerSize, bytes) => expect(bytesOf(text, pointerSize)).toBe(bytes));

test.each([
  ['mov [eax], 1', 'give the size'],
  ['add al, 100', 'no form'],
  ['push rax', 'no form'],
  ['mov eax, [ebx-ecx]', 'cannot resolve "ecx"'],
  ['frob', 'no instruction'],
])('%s is refused', (text, reason) => expect(() => bytesOf(text, 4)).toThrow(reason));

test('any mixture of mnemonics and operands gives bytes or a refusal', () => {
  const mnemonic = fc.constantFrom(
    ...'mov push call jmp jz add shl imul enter in out fadd movsd xlatb loop pshufd lea bound xchg maskmovq'.split(' '),
  );
  const operand = fc.constantFrom(
    ...'al,dx,eax,rax,r9b,xmm1,st(1),ds,cr0,eip,1,-200,near,[eax],[rsp+r9*8],[esp*2],[rip],[eax+rbx],fs:[30],[eflags],word ptr [near],[100000000],'.split(
      ',',
    ),
  );
  const survives = (name, operands, size) => {
    try {
      expect(bytesOf(`${name} ${operands}`, size)).toMatch(/^(..){1,15}$/);
    } catch (error) {
      expect(error).toBeInstanceOf(MinintError);
    }
  };
  fc.assert(fc.property(mnemonic, fc.array(operand, { maxLength: 3 }), fc.constantFrom(4, 8), survives), {
    seed: 1,
    numRuns: 300,
  });
});

test('assembled code runs', () => {
  const { stdout } = expectScript(['a factorial', 'mov eax, 2a', 'ret', '', 'a patient!add ret', 'g'], { status: 7 });
  expect(stdout).toMatch(/patient \S+ 42\n/);
});
