// Host routines that have called guest code and wait for it to return. The guest need not return in order, or at
// all: it may switch fibers, longjmp or unwind. So a routine is found again by its place on the guest's stack.
import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import type { Thread } from '../ps/thread.js';
import { Halt } from '../rtl/errors.js';
import type { Routine } from './routine.js';

/** More than a stack of several megabytes can hold. */
const MOST_CALLBACKS = 100_000;

interface Parked {
  routine: Routine;
  /** ESP after a cdecl return, and after a stdcall return. ESI holds the latter too. */
  arguments: number;
  frame: number;
}

export class Callbacks {
  private parked: Parked[] = [];

  constructor(private readonly thread: Thread) {}

  park(callback: Parked): void {
    this.dropAbandoned(callback.frame);
    if (this.parked.length === MOST_CALLBACKS)
      throw new Halt('limit', `calls back into the guest are nested ${MOST_CALLBACKS} deep`);
    this.parked.push(callback);
  }

  /** The routine that the guest is returning to. A callee may wreck ESP if it keeps ESI; if it wrecks both, the newest. */
  take(core: Core): Routine | undefined {
    const [esp, esi] = [core.register(Register.Esp), core.esi];
    let index = this.parked.findLastIndex((each) => each.arguments <= esp && esp <= each.frame);
    if (index < 0) index = this.parked.findLastIndex((each) => each.frame === esi);
    const [found] = this.parked.splice(index, 1);
    return found?.routine;
  }

  /** Runs their `finally` blocks. */
  abandonAll(): void {
    for (const { routine } of this.parked.splice(0).reverse()) routine.return();
  }

  /** A frame at or below a new one, on the same stack, is dead. */
  private dropAbandoned(frame: number): void {
    const { NtTib, DeallocationStack } = this.thread.teb;
    if (frame > NtTib.StackBase) return;
    for (
      let last = this.parked.at(-1);
      last && last.frame <= frame && last.frame >= DeallocationStack;
      last = this.parked.at(-1)
    ) {
      this.parked.pop();
      last.routine.return();
    }
  }
}
