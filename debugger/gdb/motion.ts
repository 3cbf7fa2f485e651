// Moving the machine for GDB, and telling it why the machine has stopped.
import { hex } from '../../kernel/rtl/format.js';
import * as status from '../../kernel/rtl/status.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { codeTrap, eventTrap } from '../breakpoints.js';
import { comparePositions, type Position } from '../replay/position.js';
import type { DebugSession } from '../session.js';

/** GDB's own numbers. */
const enum Signal {
  Interrupt = 2,
  IllegalInstruction = 4,
  Trap = 5,
  Abort = 6,
  Arithmetic = 8,
  Kill = 9,
  Segmentation = 11,
}

const SIGNALS = new Map([
  [status.STATUS_ACCESS_VIOLATION, Signal.Segmentation],
  [status.STATUS_STACK_OVERFLOW, Signal.Segmentation],
  [status.STATUS_ILLEGAL_INSTRUCTION, Signal.IllegalInstruction],
  [status.STATUS_PRIVILEGED_INSTRUCTION, Signal.IllegalInstruction],
  [status.STATUS_INTEGER_DIVIDE_BY_ZERO, Signal.Arithmetic],
  [status.STATUS_INTEGER_OVERFLOW, Signal.Arithmetic],
  [status.STATUS_FLOAT_DENORMAL_OPERAND, Signal.Arithmetic],
  [status.STATUS_FLOAT_DIVIDE_BY_ZERO, Signal.Arithmetic],
  [status.STATUS_FLOAT_INEXACT_RESULT, Signal.Arithmetic],
  [status.STATUS_FLOAT_INVALID_OPERATION, Signal.Arithmetic],
  [status.STATUS_FLOAT_OVERFLOW, Signal.Arithmetic],
  [status.STATUS_FLOAT_STACK_CHECK, Signal.Arithmetic],
  [status.STATUS_FLOAT_UNDERFLOW, Signal.Arithmetic],
  [status.STATUS_FLOAT_MULTIPLE_TRAPS, Signal.Arithmetic],
  [status.STATUS_BREAKPOINT, Signal.Trap],
  [status.STATUS_SINGLE_STEP, Signal.Trap],
]);

/** GDB sees one process, the program's, from its entry point on. */
export class Motion {
  readonly pid: number;
  private entry: Position | undefined;
  /** An interrupt that finds the machine at rest holds for the next move, as the protocol demands. */
  private owesInterrupt = false;

  constructor(private readonly session: DebugSession) {
    this.pid = session.history.launch.process?.id ?? 0;
  }

  interrupt(): void {
    this.owesInterrupt = true;
    this.session.pause();
  }

  /** For a move that was not made here. */
  dropInterrupt(): void {
    this.owesInterrupt = false;
  }

  async forward(how: 'continue' | 'step' | 'step-alone'): Promise<string> {
    const { session, pid } = this;
    this.noteEntry();
    if (session.ending) return session.ending.reason === 'exit' ? this.stopReply() : `X${hex(Signal.Kill, 2)}`;
    if (this.owesInterrupt) return this.signalReply(Signal.Interrupt);
    const go = (): Promise<unknown> =>
      session.go([eventTrap((event) => event.pid === pid && event.event === 'image.load')]);
    if (how === 'continue') await go();
    else await session.step('into', { isAlone: how === 'step-alone' });
    while (!session.ending && this.isOfNoInterest) {
      if (this.owesInterrupt) return this.signalReply(Signal.Interrupt);
      await go();
    }
    return this.stopReply();
  }

  async backward(how: 'continue' | 'step'): Promise<string> {
    const { session, pid } = this;
    this.noteEntry();
    if (this.owesInterrupt) return this.signalReply(Signal.Interrupt);
    const { thread } = session.subject;
    const isAtEntry = (): boolean => this.entry !== undefined && comparePositions(session.position, this.entry) <= 0;
    const canMove = !isAtEntry() && (how === 'continue' || (thread && session.history.previousOf(thread.id)));
    if (!canMove) return `${this.signalReply(Signal.Trap)}replaylog:begin;`;
    const entry = codeTrap((process) => (process.id === pid ? new Symbols(process).entryPoint : undefined));
    await (how === 'step' ? session.step('into-back', { mayRewind: true }) : session.goBack([entry]));
    const hasRunOut =
      how === 'continue' &&
      session.stop.outcome !== 'paused' &&
      session.stop.hits.every(({ message }) => message.length === 0);
    return hasRunOut ? `${this.signalReply(Signal.Trap)}replaylog:begin;` : this.stopReply();
  }

  stopReply(): string {
    const { ending, stop, exitCode = 0 } = this.session;
    if (ending?.reason === 'exit') return `W${hex(exitCode & 0xff || Number(exitCode !== 0), 2)}`;
    if (ending) return this.signalReply(Signal.Abort);
    if (stop.outcome === 'paused') return this.signalReply(Signal.Interrupt);
    const { breakpoint, event } = stop.hits.find((hit) => hit.message.length > 0) ?? {};
    if (breakpoint?.kind === 'read' || breakpoint?.kind === 'write')
      return `${this.signalReply(Signal.Trap)}${breakpoint.kind === 'read' ? 'a' : ''}watch:${hex(breakpoint.address)};`;
    if (event?.event === 'image.load') return `${this.signalReply(Signal.Trap)}library:;`;
    if (event && 'code' in event) return this.signalReply(SIGNALS.get(event.code) ?? Signal.Abort);
    return this.signalReply(Signal.Trap) + (breakpoint ? 'swbreak:;' : '');
  }

  /** Other processes' troubles, and the ends of threads, which GDB finds out by itself. */
  private get isOfNoInterest(): boolean {
    const { hits } = this.session.stop;
    return (
      hits.length > 0 &&
      hits.every(({ pid, event, breakpoint }) => !breakpoint && (pid !== this.pid || event?.event.endsWith('.exit')))
    );
  }

  private noteEntry(): void {
    const { position, stop } = this.session;
    if (stop.hits.length > 0 && stop.hits.every(({ message }) => message.length === 0)) this.entry ??= position;
  }

  /** Also selects a thread of the program's, whoever it was that stopped. */
  private signalReply(signal: Signal): string {
    const { session } = this;
    if (signal === Signal.Interrupt) this.dropInterrupt();
    const process = session.kernel.ps.findProcess(this.pid);
    const { thread } = session.subject;
    if (process && !(thread?.process === process && hasRegisters(thread)))
      session.select(process, process.threads.find(hasRegisters));
    return `T${hex(signal, 2)}${session.subject.thread ? `thread:${hex(session.subject.thread.id, 1)};` : ''}`;
  }
}
