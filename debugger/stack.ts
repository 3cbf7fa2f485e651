// The stack walk. Each frame is unwound by the surest means there is: what the system itself put on the stack, the
// run's history of calls if that is given, the image's unwind data, and last a reading of the code, which is a guess.

import { STUB_RETURN_POINT } from '../dlls/api/stubs.js';
import { systemDlls } from '../dlls/api/system-dlls.js';
import { KGDT_R3_CODE } from '../kernel/ke/constants.js';
import { registersOfContext } from '../kernel/ke/registers.js';
import { CONTEXT } from '../kernel/layouts/index.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Process } from '../kernel/ps/process.js';
import { SYSTEM_DIRECTORY } from '../kernel/rtl/paths.js';
import { alignDown } from '../kernel/rtl/struct.js';
import { peek } from '../machine/inspection/peek.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { CodeReader, type Place } from './stack/code-reader.js';
import type { ActiveCall } from './stack/shadow.js';
import { walkTables } from './stack/tables.js';
import { type Known, unwindTableOf } from './stack/unwind-data.js';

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
}

/** The other registers help where a function is realigning its stack. */
export type Start = Place & Known;

interface Level extends Start {
  /** Where the function is that returns to here. ESP does not count what that will pop. */
  callee?: number;
}

interface Step {
  slot: number;
  caller: Level;
  isGuess?: boolean;
}

const OUTERMOST = /^kernel32!Base(Process|Thread)Start/;
const DISPATCHER = /^ntdll!KiUser(Exception|Apc)Dispatcher/;
/** How far a dispatcher's CONTEXT can be above its ESP. */
const FARTHEST_CONTEXT = 0x100;

/** `innermost` is the history of the stack that `start` is on, as far back as it is known. */
export function walkStack(process: Process, start: Start, most = 64, innermost?: ActiveCall): Frame[] {
  if (process.pointerSize === 8) return walkTables(process, start, most);
  const walker = new Walker(process, innermost);
  const frames: Frame[] = [];
  for (let level: Level = start, isGuess = false; frames.length < most; ) {
    const step = walker.unwind(level);
    frames.push({
      eip: level.eip,
      frame: step ? step.slot - 4 : level.ebp,
      returnAddress: step?.caller.eip ?? 0,
      isGuess,
      registers: level,
    });
    if (!step || (step.caller.eip === 0 && step.caller.callee !== undefined)) break;
    isGuess ||= step.isGuess ?? false;
    level = step.caller;
  }
  return frames;
}

/** Whether a walk has come to its limit, or to the start of the thread, without a guess. */
export function isCertain(process: Process, frames: readonly Frame[], most: number): boolean {
  if (process.pointerSize === 8) return true;
  const last = frames[frames.length - 1];
  return !last.isGuess && (frames.length > most || OUTERMOST.test(new Symbols(process).describe(last.eip)));
}

class Walker {
  private readonly code: CodeReader;
  private readonly symbols: Symbols;

  constructor(
    private readonly process: Process,
    private call: ActiveCall | undefined,
  ) {
    this.code = new CodeReader(process);
    this.symbols = new Symbols(process);
  }

  unwind(level: Level): Step | undefined {
    const name = this.symbols.describe(level.eip);
    if (OUTERMOST.test(name)) return undefined;
    const interrupted = DISPATCHER.test(name) ? this.byContext(level) : undefined;
    return (
      interrupted ?? this.byHistory(level) ?? this.byApiFrame(level) ?? this.byUnwindData(level) ?? this.byCode(level)
    );
  }

  private returning(level: Level, slot: number, known: Known, eip = this.code.word(slot)): Step {
    const callee = this.isInApi(level) ? level.eip - STUB_RETURN_POINT : level.eip;
    return { slot, caller: { ...known, eip, esp: slot + 4, ebp: known.ebp ?? level.ebp, callee } };
  }

  private isInApi({ eip }: Level): boolean {
    return systemDlls(this.process).isReturnPoint(eip);
  }

  /** The kernel pushes a CONTEXT right under the ESP that it holds. */
  private byContext({ esp }: Level): Step | undefined {
    const memory = new PassiveMemory(this.process);
    for (let address = esp; address < esp + FARTHEST_CONTEXT; address += 4) {
      const context = CONTEXT.at(memory, address);
      if (!peek(() => context.SegCs === KGDT_R3_CODE && alignDown(context.Esp, 4) === address + CONTEXT.size)) continue;
      while (this.call && this.call.slot < context.Esp) this.call = this.call.outer;
      return { slot: address + CONTEXT.offsetOf('Eip'), caller: registersOfContext(context) };
    }
    return undefined;
  }

  private byHistory(level: Level): Step | undefined {
    const { call } = this;
    this.call = call?.outer;
    return call && this.returning(level, call.slot, { ebp: call.ebp }, call.returnAddress);
  }

  private byApiFrame(level: Level): Step | undefined {
    const { ebp } = level;
    if (!this.isInApi(level) || !this.code.holdsReturn(ebp + 4, level)) return undefined;
    return this.returning(level, ebp + 4, { ebp: this.code.word(ebp) });
  }

  private byUnwindData(level: Level): Step | undefined {
    const address = level.callee === undefined ? level.eip : level.eip - 1;
    const module = this.symbols.moduleAt(address);
    const found =
      module && unwindTableOf(module.image).unwind(address - module.base, level, (at) => this.code.word(at));
    return found && this.code.holdsReturn(found.slot, level)
      ? this.returning(level, found.slot, found.caller)
      : undefined;
  }

  /** The system's own code is simple enough to be followed for certain. */
  private byCode(level: Level): Step | undefined {
    const { eip, esp, ebp, callee } = level;
    const followed = this.code.follow({ eip, ebp, esp: esp + (callee === undefined ? 0 : this.code.poppedBy(callee)) });
    const found = followed ?? this.code.search(level);
    const isSure = followed && this.symbols.moduleAt(eip)?.path.startsWith(SYSTEM_DIRECTORY);
    return found && { ...this.returning(level, found.slot, { ebp: found.ebp }), isGuess: !isSure };
  }
}
