// Unwinds a frame of which nothing is known but its code: by following that to a `ret` and counting what is popped on
// the way, or else by the EBP chain or a search. Stale return addresses and computed ESPs can mislead it.
import { PassiveMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import { callsBefore, type Disassembled, disassemble } from '../disassembler.js';
import { peek } from '../peek.js';
import { Symbols } from '../symbols.js';
import type { Place } from './level.js';
import { CALLBACK_RETURN } from './shadow.js';

/** Where a function's return address is, and its caller's ESP and EBP. */
interface Unwound {
  slot: number;
  esp: number;
  ebp: number;
}

const STACK_REGISTER = /^[er][sb]p/;
const MOST_INSTRUCTIONS = 3000;
const MOST_SEARCHED_BYTES = 0x4000;

/** What has been read of a process's code. It may serve many walks, while that code stays as it is. */
export class ReadCode {
  readonly decoded = new Map<number, Disassembled>();
  readonly popped = new Map<number, number>();
  readonly returnAddresses = new Set<number>();
}

export class CodeReader {
  private readonly memory: PassiveMemory;
  private readonly symbols: Symbols;

  constructor(
    private readonly process: Process,
    private readonly known = new ReadCode(),
  ) {
    this.memory = new PassiveMemory(process);
    this.symbols = new Symbols(process);
  }

  word(address: number): number {
    return peek(() => this.memory.pointer(address)) ?? 0;
  }

  follow(place: Place): Unwound | undefined {
    for (const unwound of this.returns(place)) if (this.holdsReturn(unwound.slot, place)) return unwound;
    return undefined;
  }

  search(place: Place): Unwound | undefined {
    const { eip, esp, ebp } = place;
    const size = this.memory.pointerSize;
    // After a call through a bad pointer, and under a callback, EBP is still an outer function's.
    const isLost = this.decode(eip).bytes.length === 0 || eip === this.process.userMode.address(CALLBACK_RETURN);
    if (size === 4 && !isLost && this.holdsReturn(ebp + 4, place))
      return { slot: ebp + 4, esp: ebp + 8, ebp: this.word(ebp) };
    for (let slot = esp; slot < esp + MOST_SEARCHED_BYTES && this.isSameRegion(slot, esp); slot += size)
      if (this.holdsReturn(slot, place)) return { slot, esp: slot + size, ebp };
    return undefined;
  }

  isReturn(eip: number): boolean {
    return this.decode(eip).flow === 'return';
  }

  holdsReturn(slot: number, { esp }: Place): boolean {
    return slot >= esp && this.isReturnAddress(this.word(slot));
  }

  private isSameRegion(first: number, second: number): boolean {
    const regions = this.process.parts.vm?.regions;
    return regions?.containing(first) === regions?.containing(second);
  }

  private isReturnAddress(address: number): boolean {
    if (address === this.process.userMode.address(CALLBACK_RETURN) || this.known.returnAddresses.has(address))
      return true;
    if (this.decode(address).bytes.length === 0) return false;
    const module = this.symbols.moduleAt(address);
    if (module && !module.image.pageAccess(address - module.base).execute) return false;
    if (callsBefore(this.memory, address).length === 0) return false;
    this.known.returnAddresses.add(address);
    return true;
  }

  /** Each `ret` that can be reached from here without entering a call. */
  private *returns(start: Place, followsCalls = true): Generator<Unwound> {
    const seen = new Set<number>();
    const paths = [{ ...start }];
    for (let place = paths.pop(); place; place = paths.pop()) {
      while (!seen.has(place.eip) && seen.size < MOST_INSTRUCTIONS) {
        seen.add(place.eip);
        const instruction = this.decode(place.eip);
        const { flow, next, target, stackChange, mnemonic } = instruction;
        if (flow === 'return') yield { slot: place.esp, esp: place.esp + stackChange, ebp: place.ebp };
        if (flow === 'return' || flow === 'fault' || mnemonic === 'int') break;
        if (flow === 'branch' && target !== undefined) paths.push({ ...place, eip: target });
        if (flow === 'call') place.esp += followsCalls ? this.poppedBy(this.destination(instruction)) : 0;
        else if (mnemonic === 'leave' || STACK_REGISTER.test(instruction.operands)) this.simulate(instruction, place);
        else place.esp += stackChange;
        place.eip = flow === 'jump' ? this.destination(instruction) : next;
      }
    }
  }

  private simulate({ mnemonic, operands, stackChange, memory }: Disassembled, place: Place): void {
    const text = `${mnemonic} ${operands}`.replace(/\br([sb]p)\b/g, 'e$1');
    const base = memory?.base?.replace(/^r/, 'e');
    const adjustment = /^(add|sub) esp,([0-9A-F]+)h?$/.exec(text);
    if (text === 'mov ebp,esp') place.ebp = place.esp;
    if (text === 'mov esp,ebp' || mnemonic === 'leave') place.esp = place.ebp;
    if (text === 'pop ebp' || mnemonic === 'leave') {
      // A path that starts before the `push ebp` finds nothing saved there yet, and EBP as the caller left it.
      const saved = this.word(place.esp);
      if (saved > place.esp && this.isSameRegion(saved, place.esp)) place.ebp = saved;
      place.esp += this.memory.pointerSize;
    } else if (adjustment)
      place.esp += (mnemonic === 'add' ? 1 : -1) * (Number.parseInt(adjustment[2].slice(-8), 16) | 0);
    else if (text.startsWith('lea esp,') && memory && (base === 'ebp' || base === 'esp'))
      place.esp = this.memory.wrap(place[base] + memory.displacement);
    else place.esp += stackChange;
  }

  /** Zero if only the registers could tell. */
  private destination({ target, memory }: Disassembled): number {
    return target ?? (memory && !memory.base && !memory.index ? this.word(memory.displacement) : 0);
  }

  /** The bytes of arguments that a function takes off the stack. */
  poppedBy(eip: number): number {
    if (!this.known.popped.has(eip)) {
      const [first] = this.returns({ eip, esp: 0, ebp: 0 }, false);
      this.known.popped.set(eip, first ? first.esp - first.slot - this.memory.pointerSize : 0);
    }
    return this.known.popped.get(eip) ?? 0;
  }

  private decode(address: number): Disassembled {
    const instruction = this.known.decoded.get(address) ?? disassemble(this.memory, address);
    this.known.decoded.set(address, instruction);
    return instruction;
  }
}
