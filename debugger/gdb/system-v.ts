// A GDB that was built without Windows' ABI, as Debian's is, calls a 64-bit function by Linux's convention. Such a call
// is known by the red zone that it skips, and its arguments are moved to where the function looks for them.
import { viewOf } from '../../images/bytes.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { peek } from '../../machine/inspection/peek.js';
import { readRegister } from '../../machine/inspection/registers.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { Fxsave, readFloatingPoint } from '../floating-point.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';

const RED_ZONE = 128;
const SYSTEM_V = ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'];
const WINDOWS = ['rcx', 'rdx', 'r8', 'r9'];

/** `stoppedAt` is the stack pointer that the thread had before GDB changed it. */
export function adaptCall(session: DebugSession, stoppedAt: number): void {
  const thread = userThreadOf(session.subject);
  const [{ eip, esp }, symbols, memory] = [
    readRegisters(thread),
    new Symbols(thread.process),
    new PassiveMemory(thread.process),
  ];
  const returnAddress = peek(() => memory.pointer(esp)) ?? 0;
  if (stoppedAt - esp < RED_ZONE || returnAddress <= esp || returnAddress > stoppedAt) return;
  const module = symbols.moduleAt(eip);
  const { parameters = [] } = (module && symbols.debugInfo(module).prototype(eip - module.base)) ?? {};
  const integers = SYSTEM_V.map((name) => readRegister(thread, name));
  const area = viewOf(readFloatingPoint(thread));
  const floats = SYSTEM_V.map((_, index) => area.getBigUint64(Fxsave.Xmm + 16 * index, true));
  const values = BigUint64Array.from(
    SYSTEM_V,
    (_, index) => (parameters[index]?.kind === 'float' ? floats : integers).shift() ?? 0n,
  );
  // The home slots and the two after them fall in the red zone, which no 64-bit Windows program uses.
  session.writeMemory(esp + 8, new Uint8Array(values.buffer));
  for (const [index, name] of WINDOWS.entries()) {
    session.writeRegister(name, values[index]);
    session.writeFloatingPoint(Fxsave.Xmm + 16 * index, new Uint8Array(values.buffer, 8 * index, 8));
  }
}
