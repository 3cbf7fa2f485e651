// Optimized code is made for where its accesses have gone so far. It must be right wherever they go next.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FOLD_FACTOR } from '../../emulator/address-space.js';
import { Register } from '../../emulator/decode/instruction.js';
import { Exit } from '../../emulator/engine.js';
import { PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import { createTunedEngine } from '../../emulator/wasm-engine.js';
import { BareMachine, CODE, DATA, dword, INTERPRETED } from './harness.js';
import { LongMachine, WIDE_CODE } from './long-harness.js';

const LEARNING = createTunedEngine({ hotThreshold: 20, moduleCost: 0, earlyWaits: 0 });

const LOOPS = {
  'an unrolled loop': '8b06 014604 83c604 49 75f5 ; mov eax, [esi]; add [esi+4], eax; add esi, 4; dec ecx; jnz',
  'a pointer that moves on one way to a join': `
    0106 f6c101 7403 ; add [esi], eax; test cl, 1; jz
    83c608           ; add esi, 8
    034604 49 75f0   ; add eax, [esi+4]; dec ecx; jnz`,
  'elements of an array': '03448efc 31048e 49 75f6 ; add eax, [esi+ecx*4-4]; xor [esi+ecx*4], eax; dec ecx; jnz',
  'a frame that moves on one way to a join': `
    89f4 50 f6c101 7403 ; mov esp, esi; push eax; test cl, 1; jz
    83e4f0              ; and esp, -16
    51 03442404 5a      ; push ecx; add eax, [esp+4]; pop edx
    83c604 49 75e9      ; add esi, 4; dec ecx; jnz`,
  'variables in one page': `0305 ${dword(DATA)} 0106 0105 ${dword(DATA + 0xffc)} 46 49 75ee`,
};

function history(machine: BareMachine, code: string, starts: number[]) {
  const { core, engine, space } = machine;
  machine.load(code).space.write(
    DATA,
    Uint8Array.from({ length: 8 * PAGE_SIZE }, (_, i) => (i * i) >> 3),
  );
  machine.makeReadOnly(DATA + 5 * PAGE_SIZE);
  const states = starts.map((start) => {
    Object.assign(core, { eip: CODE, esi: start, ecx: 30 });
    return [machine.run(), engine.fault, machine.registers(), engine.instructions];
  });
  return [states, Buffer.from(space.read(DATA, 16 * PAGE_SIZE)).toString('base64')];
}

test.each(Object.entries(LOOPS))('%s learnt at home is right away from it, across pages and at faults', (_, code) => {
  const nearBoundary = fc.tuple(fc.constantFrom(1, 2, 3, 5, 6, 16), fc.integer({ min: -140, max: 20 }));
  const later = fc.sample(nearBoundary, { seed: 1, numRuns: 150 }).map(([page, by]) => DATA + page * PAGE_SIZE + by);
  const starts = [...new Array(10).fill(DATA + 0x100), ...later];
  const [learnt, expected] = [LEARNING, INTERPRETED].map((tier) => history(new BareMachine(tier), code, starts));
  expect(learnt).toEqual(expected);
});

test('a jump through a read-only table follows it even after the host has changed it', () => {
  const CASES = 6;
  const handler = (n: number) => CODE + 0x40 + 4 * n;
  const machine = new BareMachine(LEARNING);
  const setTable = (target: (index: number) => number) => {
    const table = Uint32Array.from({ length: CASES }, (_, index) => handler(target(index)));
    machine.physical.words.set(table, machine.frameOf(DATA) / 4);
  };
  // Case n adds n + 1 to AL, and goes back to the `dec`.
  for (let n = 0; n < CASES; n++) machine.space.write(handler(n), Uint8Array.of(0x04, n + 1, 0xeb, -(0x44 + 4 * n)));
  machine.load(`49 7807 ff248d ${dword(DATA)} ; dec ecx; js; jmp [DATA + ecx*4]`).makeReadOnly(DATA);
  const sum = () => {
    Object.assign(machine.core, { eip: CODE, eax: 0, ecx: CASES });
    return machine.finish().eax;
  };
  setTable((index) => index);
  expect(new Set(Array.from({ length: 200 }, sum))).toEqual(new Set([21]));
  setTable(() => 1);
  expect(sum()).toBe(2 * CASES);
});

test.each([0, 1, 2])('code that has learnt the upper half %d tells it from the others', (upper) => {
  const FOLDED = 0x10_0000;
  const foldingThere = (half: number) => half * 2 ** 32 + ((FOLDED - Math.imul(half, FOLD_FACTOR)) >>> 0);
  const [learnt, rival] = [upper, upper ^ 1].map(foldingThere);
  const namesake = learnt + 2 ** 32;
  const machine = new LongMachine(LEARNING).load('0306 ffc9 75fa ; add eax, [rsi]; dec ecx; jnz');
  const { core, wide } = machine;
  wide.home = RAM_START + (28 << 20);
  const fill = (address: number, isAtHome: boolean, value: number) => {
    for (const page of [address, address + PAGE_SIZE]) {
      machine.place(page, isAtHome ? wide.homeOf(page) : machine.allocate());
      wide.setU32(page, value);
    }
  };
  const readAt = (address: number) => {
    core.eip = WIDE_CODE;
    core.setRegister(Register.Eax, 0);
    core.setRegister(Register.Ecx, 100);
    core.setRegister(Register.Esi, address);
    expect(machine.run()).toBe(Exit.Fault);
    return core.register(Register.Eax) / 100;
  };
  fill(learnt, true, 1);
  fill(namesake, false, 2);
  expect([learnt, learnt, namesake, learnt].map(readAt)).toEqual([1, 1, 2, 1]);
  fill(learnt, false, 3);
  fill(rival, true, 4);
  expect([rival, learnt, rival].map(readAt)).toEqual([4, 3, 4]);
});
