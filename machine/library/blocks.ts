// Tells, of the instructions that a hook sees one by one, which begin a basic block.
import type { Thread } from '../../kernel/ps/thread.js';
import { type Disassembled, disassemble } from '../inspection/disassembler.js';
import { passiveMemoryOf, peekBytes } from '../inspection/peek.js';

const MOST_REMEMBERED = 0x10000;

export class BlockFinder {
  /** Where each thread's present block goes on. */
  private readonly next = new WeakMap<Thread, number | undefined>();
  private readonly decoded = new Map<number, Disassembled>();

  beginsAt(thread: Thread): boolean {
    const begins = this.next.get(thread) !== thread.core.eip;
    const { flow, next } = this.instructionAt(thread);
    this.next.set(thread, flow === 'next' ? next : undefined);
    return begins;
  }

  private instructionAt({ process, core: { eip } }: Thread): Disassembled {
    const [memory, known] = [passiveMemoryOf(process), this.decoded.get(eip)];
    const bytes = known && peekBytes(memory, eip, known.bytes.length);
    if (known && bytes?.length && known.bytes.every((byte, index) => byte === bytes[index])) return known;
    if (this.decoded.size >= MOST_REMEMBERED) this.decoded.clear();
    const instruction = disassemble(memory, eip);
    this.decoded.set(eip, instruction);
    return instruction;
  }
}
