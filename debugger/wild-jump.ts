// Which instruction has sent a thread to where there is no code. A plain run keeps no record of its branches; but a jump
// changes no register, so the one that was taken still leads there.
import type { Registers } from '../kernel/ke/registers.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { callsBefore, type Disassembled } from '../machine/inspection/disassembler.js';
import { peek } from '../machine/inspection/peek.js';
import { walkStack } from '../machine/inspection/stack.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { readFunction } from './functions.js';
import { offsetOf, readerOf } from './views/code.js';

/** Nothing if the thread is at code. */
export function describeWildJump(thread: Thread, registers: Registers): string[] {
  const { process } = thread;
  const { eip, esp } = registers;
  const [memory, symbols, read] = [new PassiveMemory(process), new Symbols(process), readerOf(thread, registers)];
  if (peek(() => memory.u8(eip)) !== undefined) return [];
  const destinationOf = ({ target, memory: operand, operands, stackChange }: Disassembled): number | undefined => {
    const before = (name: string): bigint | undefined => (/^.sp$/.test(name) ? BigInt(esp - stackChange) : read(name));
    return (
      target ??
      (operand ? peek(() => memory.pointer(Number(offsetOf(process, before, operand)))) : Number(before(operands)))
    );
  };
  const calls = callsBefore(memory, peek(() => memory.pointer(esp)) ?? 0);
  const entries = [...calls, ...callsBefore(memory, walkStack(process, registers, 1)[0].returnAddress)].flatMap(
    (call) => destinationOf(call) || [],
  );
  const jumps = [...new Set(entries)]
    .flatMap((entry) => [...readFunction(memory, entry).found.values()])
    .filter(({ flow }) => flow === 'jump' || flow === 'branch');
  const found = [...calls, ...jumps].find((each) => destinationOf(each) === eip);
  if (found)
    return [
      `It was sent there by ${symbols.describe(found.address)}${symbols.sourceSuffix(found.address)}: ${found.mnemonic} ${found.operands}`,
    ];
  return ['It was probably sent there by a return; in minint debug, "g; t-" goes to the instruction that did it'];
}
