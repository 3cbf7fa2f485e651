// The text of instructions that have run, so that each is disassembled once. An entry holds while its bytes do.
import { PTE_FRAME } from '../../emulator/address-space.js';
import { PAGE_MASK } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { type Disassembled, disassemble } from '../../machine/inspection/disassembler.js';
import { type Module, Symbols } from '../../machine/inspection/symbols.js';

export interface Code extends Disassembled {
  text: string;
  symbol: string | undefined;
  module: Module | undefined;
}

const MOST_CACHED = 100_000;

export class CodeCache {
  private readonly processes = new WeakMap<Process, Map<number, Code>>();

  constructor(kernel: Kernel) {
    kernel.events.imageNotify.add((process) => this.processes.delete(process));
  }

  at(process: Process, address: number): Code {
    let cache = this.processes.get(process);
    const known = cache?.get(address);
    if (known && isUnchanged(process, known)) return known;
    if (!cache || cache.size === MOST_CACHED) cache = new Map();
    const symbols = new Symbols(process);
    const instruction = disassemble(new PassiveMemory(process), address, symbols);
    const text = `${instruction.mnemonic} ${instruction.operands}`.trimEnd();
    const code = { ...instruction, text, symbol: symbols.nameOf(address), module: symbols.moduleAt(address) };
    this.processes.set(process, cache.set(address, code));
    return code;
  }
}

function isUnchanged({ memory }: Process, { address, bytes }: Code): boolean {
  for (let index = 0, frame = 0; index < bytes.length; index++) {
    const offset = (address + index) & PAGE_MASK;
    if (index === 0 || offset === 0) frame = memory.entry(address + index) & PTE_FRAME;
    if (memory.physical.bytes[frame + offset] !== bytes[index]) return false;
  }
  return true;
}
