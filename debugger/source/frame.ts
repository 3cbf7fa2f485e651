// One frame of a thread's stack, and what the program's own names mean in it.
import type { Memory } from '../../emulator/memory.js';
import type { Activation, Type, Variable } from '../../images/debug/model.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { MinintError } from '../../machine/error.js';
import { peek } from '../../machine/inspection/peek.js';
import type { Subject } from '../../machine/inspection/subject.js';
import { type Module, Symbols } from '../../machine/inspection/symbols.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';
import { type Frame, walkStack } from '../stack.js';
import type { Value } from './values.js';

/** A frame's `frame` is this far below its caller's stack pointer. */
const LINKAGE_SIZE = 8;

/** A subject lasts until the machine moves or another thread is selected, and so does the choice of a frame. */
export const selectedFrames = new WeakMap<Subject, number>();

export class SourceFrame {
  readonly memory: Memory;
  readonly symbols: Symbols;
  /** Within the instruction that is being run: in an outer frame, the call. */
  readonly address: number;
  private readonly registers: Record<string, number | undefined>;

  private constructor(
    { process }: Subject,
    readonly frame: Frame,
    readonly number: number,
  ) {
    const { esp, ebp } = frame.registers;
    this.memory = new PassiveMemory(process);
    this.symbols = new Symbols(process);
    this.address = frame.eip - Math.sign(number);
    this.registers = number > 0 ? { esp, ebp } : { ...frame.registers };
  }

  static async of(session: DebugSession, number = selectedFrames.get(session.subject) ?? 0): Promise<SourceFrame> {
    const frame = (await session.frames(number + 1))[number];
    if (!frame) throw new MinintError('there is no such frame');
    return new SourceFrame(
      session.subject,
      number > 0 ? frame : { ...frame, registers: readRegisters(userThreadOf(session.subject)) },
      number,
    );
  }

  /** By the stack as it lies, with no replay to make sure of it. */
  static walked(subject: Subject, number: number): SourceFrame {
    const registers = readRegisters(userThreadOf(subject));
    const frame = walkStack(subject.process, registers, number + 1)[number];
    if (!frame) throw new MinintError('there is no such frame');
    return new SourceFrame(subject, number > 0 ? frame : { ...frame, registers }, number);
  }

  /** Outermost scope first. */
  locals(): [name: string, value: Value][] {
    const module = this.symbols.moduleAt(this.address);
    if (!module) return [];
    const variables = this.symbols.debugInfo(module).locals(this.address - module.base);
    return variables.map((variable) => [variable.name, this.valueOf(variable, module)]);
  }

  /** In this and the next, the name may begin with a module's. */
  variable(name: string): Value | undefined {
    return (
      this.locals().findLast(([each]) => each === name)?.[1] ??
      this.search(name, (module, bare, near) => {
        const variable = this.symbols.debugInfo(module).global(bare, near);
        return variable && this.valueOf(variable, module);
      })
    );
  }

  type(name: string): Type | undefined {
    return this.search(name, (module, bare, near) => this.symbols.debugInfo(module).type(bare, near));
  }

  private search<Found>(
    name: string,
    find: (module: Module, bare: string, near: number) => Found | undefined,
  ): Found | undefined {
    const [bare, owner] = name.split('!').reverse();
    const { symbols } = this;
    for (const module of owner ? [symbols.module(owner)] : [symbols.moduleAt(this.address), ...symbols.modules]) {
      const found = module && find(module, bare, this.address - module.base);
      if (found) return found;
    }
    return undefined;
  }

  private valueOf(variable: Variable, { base }: Module): Value {
    const activation: Activation = {
      base,
      callerStack: this.frame.returnAddress === 0 ? undefined : this.frame.frame + LINKAGE_SIZE,
      register: (name) => this.registers[name],
      pointerAt: (address) => peek(() => this.memory.pointer(address)),
    };
    return { type: variable.type(), place: variable.locate(activation) };
  }
}
