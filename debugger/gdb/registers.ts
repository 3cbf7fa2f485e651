// A thread's registers in the order of GDB's i386 target: general, segment, x87 and SSE.
import { littleEndian } from '../../dlls/api/listing.js';
import { FXSAVE_SIZE, GENERAL_REGISTERS } from '../../emulator/engine.js';
import { viewOf } from '../../images/bytes.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { floatingPointArea } from '../../kernel/ke/trap-frame.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { readSelectors } from '../views/code.js';

/** The first ten, which are the ones that can be written. */
export const WRITABLE_REGISTERS = [...GENERAL_REGISTERS, 'eip', 'eflags'] as const;
const SELECTORS = ['cs', 'ss', 'ds', 'es', 'fs', 'gs'] as const;

const enum Fxsave {
  Control = 0,
  Status = 2,
  Tags = 4,
  Opcode = 6,
  InstructionOffset = 8,
  InstructionSelector = 12,
  DataOffset = 16,
  DataSelector = 20,
  Mxcsr = 24,
  Stack = 32,
  Xmm = 160,
}

const dword = (value: number): Uint8Array => Uint8Array.from(littleEndian(value, 4));

export function registerValues(thread: Thread): Uint8Array[] {
  const [registers, selectors] = [readRegisters(thread), readSelectors(thread)];
  const area = thread.processor ? new Uint8Array(FXSAVE_SIZE) : floatingPointArea(thread).slice();
  thread.processor?.core.saveFloatingPoint(area);
  const part = (offset: number, size: number): Uint8Array => area.subarray(offset, offset + size);
  const word = (offset: number): Uint8Array => dword(viewOf(area).getUint16(offset, true));
  const eight = (offset: number, size: number): Uint8Array[] =>
    Array.from({ length: 8 }, (_, i) => part(offset + 16 * i, size));
  return [
    ...WRITABLE_REGISTERS.map((name) => dword(registers[name])),
    ...SELECTORS.map((name) => dword(selectors[name])),
    ...eight(Fxsave.Stack, 10),
    word(Fxsave.Control),
    word(Fxsave.Status),
    dword(tagWord(area[Fxsave.Tags])),
    word(Fxsave.InstructionSelector),
    part(Fxsave.InstructionOffset, 4),
    word(Fxsave.DataSelector),
    part(Fxsave.DataOffset, 4),
    word(Fxsave.Opcode),
    ...eight(Fxsave.Xmm, 16),
    part(Fxsave.Mxcsr, 4),
  ];
}

/** From a bit for each register that is in use, to two for each that is empty. */
function tagWord(inUse: number): number {
  let tags = 0;
  for (let index = 0; index < 8; index++) if (!((inUse >>> index) & 1)) tags |= 3 << (2 * index);
  return tags;
}
