// One frame of a thread's stack, and what the program's own names mean in it.
import type { Memory } from '../../emulator/memory.js';
import { viewOf } from '../../images/bytes.js';
import type { Activation, Type, Variable } from '../../images/debug/model.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { MinintError } from '../../machine/error.js';
import { peek } from '../../machine/inspection/peek.js';
import { bitsOf, readWhole, registerPart } from '../../machine/inspection/registers.js';
import { type Frame, startOf, walkStack } from '../../machine/inspection/stack.js';
import type { Subject } from '../../machine/inspection/subject.js';
import { type Module, Symbols } from '../../machine/inspection/symbols.js';
import { Fxsave, readFloatingPoint } from '../floating-point.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';
import { levelsOf, type SourceLevel } from './levels.js';
import type { Value } from './values.js';

/** A subject lasts until the machine moves or another thread is selected, and so does the choice of a frame. */
export const selectedFrames = new WeakMap<Subject, number>();

export class SourceFrame {
  readonly memory: Memory;
  readonly symbols: Symbols;
  readonly frame: Frame;
  readonly address: number;

  constructor(
    private readonly subject: Subject,
    readonly level: SourceLevel,
    readonly number: number,
  ) {
    this.memory = new PassiveMemory(subject.process);
    this.symbols = new Symbols(subject.process);
    this.frame = level.frame;
    this.address = level.address;
  }

  /** Inlined calls are numbered too. */
  static async of(session: DebugSession, number = selectedFrames.get(session.subject) ?? 0): Promise<SourceFrame> {
    const level = levelsOf(new Symbols(session.subject.process), await session.frames(number + 1))[number];
    if (!level) throw new MinintError('there is no such frame');
    return new SourceFrame(session.subject, level, number);
  }

  /** By the stack as it lies, with no replay to make sure of it. Only real frames are numbered. */
  static walked(subject: Subject, number: number): SourceFrame {
    const frames = walkStack(subject.process, startOf(userThreadOf(subject)), number + 1);
    const level = levelsOf(new Symbols(subject.process), frames).find(({ frame }) => frame === frames[number]);
    if (!level) throw new MinintError('there is no such frame');
    return new SourceFrame(subject, level, number);
  }

  /** Outermost scope first. */
  locals({ parametersOnly = false } = {}): [name: string, value: Value][] {
    const module = this.symbols.moduleAt(this.address);
    if (!module) return [];
    const variables = this.symbols.debugInfo(module).locals(this.address - module.base, this.level.depth);
    return variables
      .filter(({ isParameter }) => isParameter || !parametersOnly)
      .map((variable) => [variable.name, this.valueOf(variable, module)]);
  }

  /** As it is in this frame; undefined if that is not known. Of an XMM register, the lower half. */
  register(name: string): bigint | undefined {
    const [thread, { registers }, { pointerSize }] = [userThreadOf(this.subject), this.frame, this.memory];
    const vector = Number(/^xmm(1?\d)$/.exec(name)?.[1]);
    if (vector < 2 * pointerSize && registers.esp === readRegisters(thread).esp)
      return viewOf(readFloatingPoint(thread)).getBigUint64(Fxsave.Xmm + 16 * vector, true);
    const part = registerPart(name, pointerSize);
    const rough = part && registers[part.register];
    if (!part || rough === undefined) return undefined;
    if (Number.isSafeInteger(rough)) return bitsOf(BigInt(rough), part);
    const saved = registers.savedAt?.[part.register];
    return bitsOf(saved === undefined ? readWhole(thread, part.register) : this.memory.u64(saved), part);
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
      callerStack: this.frame.returnAddress === 0 ? undefined : this.frame.frame + 2 * this.memory.pointerSize,
      register: (name) => this.register(name),
      pointerAt: (address) => peek(() => this.memory.pointer(address)),
    };
    return { type: variable.type(), place: variable.locate(activation) };
  }
}
