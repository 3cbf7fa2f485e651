// Takes a call stack at every allocation without a walk for each. A walk says where the return addresses lie; from the
// same place, as long as those slots hold the same addresses, the stack is the same.
import type { Memory } from '../../emulator/memory.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { peek } from '../inspection/peek.js';
import { ReadCode } from '../inspection/stack/code-reader.js';
import { type Frame, walkStack } from '../inspection/stack.js';
import { MOST_FRAMES } from './frames.js';

export interface Stack {
  tid: number;
  frames: Frame[];
}

/** A slot to look at, and what follows for each address that it has held; or else the whole stack. */
interface Choice {
  slot: number;
  next: Map<number, Choice>;
  stack?: Stack;
}

const MOST_CHOICES = 200_000;

export class Stacks {
  private readonly root: Choice = { slot: 0, next: new Map() };
  private readonly memory: Memory;
  private choices = 0;
  private code = new ReadCode();

  constructor(private readonly process: Process) {
    this.memory = new PassiveMemory(process);
  }

  /** For when other code may have come to lie where some was read. */
  forgetCode(): void {
    this.code = new ReadCode();
  }

  /** The thread is the one that is running. */
  of(thread: Thread): Stack {
    const stack = peek(() => this.known(thread));
    return stack?.tid === thread.id ? stack : this.walk(thread);
  }

  private known({ core }: Thread): Stack | undefined {
    let choice = this.root.next.get(core.eip)?.next.get(core.esp);
    while (choice && !choice.stack) choice = choice.next.get(this.memory.pointer(choice.slot));
    return choice?.stack;
  }

  private walk(thread: Thread): Stack {
    const stack = {
      tid: thread.id,
      frames: walkStack(this.process, readRegisters(thread), MOST_FRAMES, undefined, this.code),
    };
    if (this.code.decoded.size > MOST_CHOICES) this.forgetCode();
    if (this.choices > MOST_CHOICES) {
      this.root.next.clear();
      this.choices = 0;
    }
    let choice = this.after(this.after(this.root, thread.core.eip), thread.core.esp);
    for (const { frame, returnAddress } of stack.frames.filter((each) => each.returnAddress !== 0)) {
      const slot = frame + this.memory.pointerSize;
      if (choice.slot !== slot) Object.assign(choice, { slot, next: new Map(), stack: undefined });
      choice = this.after(choice, returnAddress);
    }
    choice.stack = stack;
    return stack;
  }

  private after({ next }: Choice, key: number): Choice {
    if (!next.has(key)) this.choices++;
    const choice = next.get(key) ?? { slot: 0, next: new Map() };
    next.set(key, choice);
    return choice;
  }
}
