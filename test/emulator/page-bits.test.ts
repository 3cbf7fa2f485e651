import { expect, test } from 'vitest';
import { PTE_ACCESSED, PTE_USED } from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { BareMachine, CODE, DATA, dword, TIERS } from './harness.js';

/** It reads up to the edge of a page, and writes to one only in its last round. */
const LOOP = `
  b9 64000000    ; mov ecx, 100
  8b 06          ; again: mov eax, [esi]
  03 86 00200000 ; add eax, [esi+2000h]
  83 f9 01 75 03 ; unless ecx is 1, skip one
  89 47 04       ; mov [edi+4], eax
  8b 47 08       ; mov eax, [edi+8]
  e2 eb          ; loop again
  a3 ${dword(DATA + 7 * PAGE_SIZE - 2)} ; a store across two pages`;
const EXPECTED = [PTE_ACCESSED, 0, PTE_ACCESSED, 0, PTE_USED, 0, PTE_USED, PTE_USED, 0];

test.each(TIERS)(
  '%s code marks exactly the pages that it reads and writes, again after they are cleared',
  (_, tier) => {
    const machine = new BareMachine(tier).load(LOOP);
    const { space, core } = machine;
    const pages = EXPECTED.map((_, page) => DATA + page * PAGE_SIZE);
    for (const isTraced of [false, false, true]) {
      for (const page of [CODE, ...pages]) space.setEntry(page, space.entry(page) & ~PTE_USED);
      machine.engine.tracer = isTraced ? { instruction() {} } : undefined;
      Object.assign(core, { eip: CODE, esi: DATA + PAGE_SIZE - 4, edi: DATA + 4 * PAGE_SIZE });
      machine.finish();
      expect(pages.map((page) => space.entry(page) & PTE_USED)).toEqual(EXPECTED);
      expect(space.entry(CODE) & PTE_USED).toBe(PTE_ACCESSED);
    }
  },
);
