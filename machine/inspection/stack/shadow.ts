// The calls that are in progress, as seen by following every instruction. They are kept by the stack that they are on,
// not by thread, so fibers need no care; and a call is over once ESP has passed it, so neither do longjmp and unwinding.
import { systemDlls } from '../../../dlls/api/system-dlls.js';
import { Register } from '../../../emulator/decode/instruction.js';
import type { Core, MemoryAccess, Tracer } from '../../../emulator/engine.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { PassiveMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { peek } from '../peek.js';

/** Never changed, so that the innermost stands for the whole stack at its time. */
export interface ActiveCall {
  /** Where the return address was put. */
  readonly slot: number;
  readonly returnAddress: number;
  /** The caller's. */
  readonly ebp: number;
  readonly outer: ActiveCall | undefined;
}

interface Stack {
  base: number;
  end: number;
  innermost?: ActiveCall;
  /** What it was before the oldest change that is kept. */
  oldest?: ActiveCall;
}

/** How many of each had passed. */
interface Moment {
  instructions: number;
  events: number;
}

interface Change extends Moment {
  stack: Stack;
  innermost: ActiveCall | undefined;
}

export const CALLBACK_RETURN = 'ntdll!RtlpCallbackReturn';
const MOST_CHANGES = 1 << 17;

function pointerOf({ data, length }: MemoryAccess): number {
  let value = 0;
  for (let index = length - 1; index >= 0; index--) value = 256 * value + data[index];
  return value;
}

export class ShadowStacks implements Tracer {
  /** The earliest count of instructions that can be asked about. */
  earliest: number;
  private readonly stacks = new Map<string, Stack>();
  private readonly changes: Change[] = [];
  /** Where each thread's last instruction left it. */
  private readonly places = new WeakMap<Thread, { eip: number; esp: number }>();
  private thread: Thread | undefined;
  private eip = 0;
  private esp = 0;
  private stack: Stack = { base: 0, end: 0 };

  constructor(private readonly run: { kernel: Kernel; events: number }) {
    this.earliest = run.kernel.engine.instructions;
  }

  instruction(core: Core, address: number, length: number, accesses: readonly MemoryAccess[]): void {
    const [{ eip }, esp] = [core, core.register(Register.Esp)];
    this.eip = eip;
    this.esp = esp;
    if (eip === address + length) return;
    const { innermost } = this.moveTo(esp);
    const last = accesses.at(-1);
    if (last?.write && last.address === esp && pointerOf(last) === address + length) this.push(core, address + length);
    // Helpers such as _chkstk return from further down than they were called.
    else if (innermost?.returnAddress === eip && last && last.address < esp && last.address >= this.stack.base)
      this.set(this.above(esp, innermost.outer));
    else this.set(this.above(esp, innermost));
  }

  /** Whenever a thread is about to enter guest code: the host may have called a function for it, or moved it. */
  entering(thread: Thread): void {
    const { core, process } = thread;
    const esp = core.register(Register.Esp);
    if (this.thread) this.places.set(this.thread, { eip: this.eip, esp: this.esp });
    if (thread !== this.thread) this.stack = { base: 0, end: 0 };
    const left = this.places.get(thread);
    this.thread = thread;
    this.eip = core.eip;
    this.esp = esp;
    if (left?.eip === core.eip && left.esp === esp) return;
    this.set(this.above(esp, this.moveTo(esp).innermost));
    const word = peek(() => new PassiveMemory(process).pointer(esp)) ?? 0;
    if (word === process.userMode.address(CALLBACK_RETURN) || systemDlls(process).isReturnPoint(word))
      this.push(core, word);
  }

  /** At a position that has been passed, on the stack that holds an address of a process like this one. */
  innermostAt({ instructions, events }: Moment, process: Process, esp: number): ActiveCall | undefined {
    const stack = this.stackAt(process, esp);
    const change = this.changes.findLast(
      (each) => each.stack === stack && each.instructions <= instructions && each.events <= events,
    );
    return change ? change.innermost : stack.oldest;
  }

  private stackAt({ id, parts }: Process, esp: number): Stack {
    const { base = 0, end = 0 } = parts.vm?.regions.containing(esp) ?? {};
    const key = `${id} ${base} ${end}`;
    const stack = this.stacks.get(key) ?? { base, end };
    this.stacks.set(key, stack);
    return stack;
  }

  private moveTo(esp: number): Stack {
    if (esp < this.stack.base || esp >= this.stack.end)
      this.stack = this.stackAt((this.run.kernel.currentThread as Thread).process, esp);
    return this.stack;
  }

  private above(address: number, innermost: ActiveCall | undefined): ActiveCall | undefined {
    let call = innermost;
    while (call && call.slot < address) call = call.outer;
    return call;
  }

  private push(core: Core, returnAddress: number): void {
    const [esp, ebp] = [core.register(Register.Esp), core.register(Register.Ebp)];
    this.set({ slot: esp, returnAddress, ebp, outer: this.above(esp + 1, this.stack.innermost) });
  }

  private set(innermost: ActiveCall | undefined): void {
    const { stack, changes, run } = this;
    if (innermost === stack.innermost) return;
    stack.innermost = innermost;
    changes.push({ instructions: run.kernel.engine.instructions, events: run.events, stack, innermost });
    if (changes.length < MOST_CHANGES) return;
    for (const change of changes.splice(0, MOST_CHANGES / 2)) change.stack.oldest = change.innermost;
    this.earliest = changes[0].instructions;
  }
}
