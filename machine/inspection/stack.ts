// The stack walk. Each frame is unwound by the surest means there is: what the system itself put on the stack, the
// run's history of calls if that is given, the image's unwind data, and last a reading of the code, which is a guess.

import { STUB_RETURN_POINT } from '../../dlls/api/stubs.js';
import { systemDlls } from '../../dlls/api/system-dlls.js';
import { readRegisters, readWideRegisters } from '../../kernel/ke/registers.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { NUMBERED } from './registers.js';
import { CodeReader, type ReadCode } from './stack/code-reader.js';
import { findContext } from './stack/contexts.js';
import { type Known, preserved, type Start, type Unwound } from './stack/level.js';
import type { ActiveCall } from './stack/shadow.js';
import { unwindByTables } from './stack/tables.js';
import { unwindTableOf } from './stack/unwind-data.js';
import { isSystemFile, Symbols } from './symbols.js';

export type { Start };

export interface Frame {
  /** Where this frame is executing. */
  eip: number;
  /** As WinDbg's ChildEBP: one pointer below the return address, whether or not EBP points there. */
  frame: number;
  /** Zero for the outermost. */
  returnAddress: number;
  /** It was found by a guess, or from a frame that was. */
  isGuess: boolean;
  /** Those that are known. In a caller, ESP is as it was just before the call. */
  registers: Start;
  /** Of a dispatcher: the address of the CONTEXT that it was given. */
  context?: number;
}

interface Level extends Start {
  /** Where the function is that returns to here. ESP does not count what that will pop. */
  callee?: number;
}

interface Step {
  slot: number;
  caller: Level;
  isGuess?: boolean;
  context?: number;
}

const OUTERMOST = /^kernel32!Base(Process|Thread)Start/;
const DISPATCHER = /^ntdll!KiUser(Exception|Apc)Dispatcher/;

/** With all the registers that the thread has. */
export function startOf(thread: Thread): Start {
  const whole = thread.process.pointerSize === 8 ? readWideRegisters(thread) : [];
  const further = whole.map((value, number) => [NUMBERED[number], Number(BigInt.asIntN(64, value))]);
  return { ...Object.fromEntries(further), ...readRegisters(thread) };
}

/** `innermost` is the history of the stack that `start` is on, as far back as it is known. */
export function walkStack(
  process: Process,
  start: Start,
  most = 64,
  innermost?: ActiveCall,
  known?: ReadCode,
): Frame[] {
  const walker = new Walker(process, innermost, known);
  const frames: Frame[] = [];
  for (let level: Level = start, isGuess = false; frames.length < most; ) {
    const step = walker.unwind(level);
    frames.push({
      eip: level.eip,
      frame: step ? step.slot - process.pointerSize : process.pointerSize === 8 ? level.esp : level.ebp,
      returnAddress: step?.caller.eip ?? 0,
      isGuess,
      registers: level,
      context: step?.context,
    });
    if (!step || (step.caller.eip === 0 && step.caller.callee !== undefined)) break;
    isGuess ||= step.isGuess ?? false;
    level = step.caller;
  }
  return frames;
}

/** Whether a walk has come to its limit, or to the start of the thread, without a guess. */
export function isCertain(process: Process, frames: readonly Frame[], most: number): boolean {
  const last = frames[frames.length - 1];
  return !last.isGuess && (frames.length > most || OUTERMOST.test(new Symbols(process).describe(last.eip)));
}

class Walker {
  private readonly code: CodeReader;
  private readonly symbols: Symbols;

  constructor(
    private readonly process: Process,
    private call: ActiveCall | undefined,
    known?: ReadCode,
  ) {
    this.code = new CodeReader(process, known);
    this.symbols = new Symbols(process);
  }

  unwind(level: Level): Step | undefined {
    const name = this.symbols.describe(level.eip);
    if (OUTERMOST.test(name)) return undefined;
    const interrupted = DISPATCHER.test(name) ? this.byContext(level) : undefined;
    if (interrupted) return interrupted;
    const [recalled, unwound] = [this.byHistory(level), this.byApiFrame(level) ?? this.byUnwindData(level)];
    if (!recalled) return unwound ?? this.byCode(level);
    // Unwind data knows of more registers than the history does.
    return unwound?.slot === recalled.slot
      ? { ...unwound, caller: { ...unwound.caller, ...recalled.caller } }
      : recalled;
  }

  private returning(level: Level, slot: number, known: Known, eip = this.code.word(slot)): Step {
    const callee = this.isInApi(level) ? level.eip - STUB_RETURN_POINT : level.eip;
    return {
      slot,
      caller: { ...known, eip, esp: slot + this.process.pointerSize, ebp: known.ebp ?? level.ebp, callee },
    };
  }

  private isInApi({ eip }: Level): boolean {
    return systemDlls(this.process).isReturnPoint(eip);
  }

  private byContext({ esp }: Level): Step | undefined {
    const found = findContext(this.process, esp);
    while (found && this.call && this.call.slot < found.caller.esp) this.call = this.call.outer;
    return found;
  }

  private byHistory(level: Level): Step | undefined {
    const { call } = this;
    this.call = call?.outer;
    return call && this.returning(level, call.slot, { ebp: call.ebp }, call.returnAddress);
  }

  private byApiFrame(level: Level): Step | undefined {
    const { ebp } = level;
    const slot = ebp + this.process.pointerSize;
    if (!this.isInApi(level) || !this.code.holdsReturn(slot, level)) return undefined;
    return this.returning(level, slot, { ...preserved(level), ebp: this.code.word(ebp) });
  }

  private byUnwindData(level: Level): Step | undefined {
    const found =
      this.process.pointerSize === 8
        ? unwindByTables(this.process, level, level.callee === undefined)
        : this.byFrameInformation(level);
    return found && this.code.holdsReturn(found.slot, level)
      ? this.returning(level, found.slot, found.caller)
      : undefined;
  }

  private byFrameInformation(level: Level): Unwound | undefined {
    const address = level.callee === undefined ? level.eip : level.eip - 1;
    const module = this.symbols.moduleAt(address);
    return module && unwindTableOf(module.image).unwind(address - module.base, level, (at) => this.code.word(at));
  }

  /** The system's own code is simple enough to be followed for certain, and so are a `ret` and a leaf as x64 defines one. */
  private byCode(level: Level): Step | undefined {
    const { eip, esp, ebp, callee } = level;
    const followed = this.code.follow({ eip, ebp, esp: esp + (callee === undefined ? 0 : this.code.poppedBy(callee)) });
    const found = followed ?? this.code.search(level);
    if (!found) return undefined;
    const isLeaf =
      callee === undefined && followed?.slot === esp && (this.process.pointerSize === 8 || this.code.isReturn(eip));
    const isSure = isLeaf || (followed && isSystemFile(this.symbols.moduleAt(eip)?.path ?? ''));
    const known = isSure && found.slot === esp ? preserved(level) : {};
    return { ...this.returning(level, found.slot, { ...known, ebp: found.ebp }), isGuess: !isSure };
  }
}
