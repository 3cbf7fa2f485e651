// Answers GDB's packets from a debugging session. An empty answer means that a packet is not supported.

import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex } from '../../kernel/rtl/format.js';
import { explain, MinintError } from '../../machine/error.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { formatStop } from '../commands/execution.js';
import { Prompt } from '../prompt.js';
import { userThreadOf } from '../scope.js';
import type { DebugSession } from '../session.js';
import { hexBytes } from '../views/code.js';
import { formatThreadSummary } from '../views/kernel.js';
import { Libraries } from './libraries.js';
import { Motion } from './motion.js';
import { fromHex, PACKET_SIZE } from './packets.js';
import { describeTarget, type Register, registersFor, setRegister } from './registers.js';
import { adaptCall } from './system-v.js';

const FEATURES = `PacketSize=${hex(PACKET_SIZE, 1)};QStartNoAckMode+;qXfer:features:read+;qXfer:libraries:read+;swbreak+;hwbreak+;ReverseContinue+;ReverseStep+`;
const TRIPLES: Record<number, string> = { 4: 'i686-pc-windows', 8: 'x86_64-pc-windows' };
const LONGEST_WATCH = 0x10000;
const NEEDS_WHOLE_MACHINE = /^(_?[GMP]|qThreadExtraInfo)/;
const N = '([\\da-f]{1,16})';

type Handler = (...parts: string[]) => string | Promise<string>;

const number = (digits: string): number => Number.parseInt(digits, 16);
const textOf = (digits: string): string => new TextDecoder().decode(fromHex(digits));
const hexText = (text: string): string => hexBytes(new TextEncoder().encode(text));

export class GdbStub {
  /** Set once GDB has asked to detach or to kill. */
  farewell: 'detach' | 'kill' | undefined;
  private isLldb = false;
  /** Of a 64-bit thread whose registers have been set since it last ran. */
  private stackAtStop: number | undefined;
  private readonly registers: Register[];
  private readonly motion: Motion;
  private readonly breakpoints = new Map<string, number>();
  private readonly handlers: [RegExp, Handler][];

  /** `notify` sends a packet ahead of the answer. */
  constructor(
    private readonly session: DebugSession,
    private readonly notify: (payload: string) => void,
  ) {
    const { pointerSize } = session.subject.process;
    this.registers = registersFor(pointerSize);
    this.motion = new Motion(session);
    const libraries = new Libraries();
    const handlers: Record<string, Handler> = {
      'qSupported.*': () => FEATURES,
      QStartNoAckMode: () => 'OK',
      'qAttached.*': () => '0',
      [`qXfer:features:read:target.xml:${N},${N}`]: (...range) => this.excerpt(describeTarget(pointerSize), range),
      [`qXfer:libraries:read::${N},${N}`]: (...range) =>
        this.excerpt(libraries.list(session.subject.process, this.isLldb), range),
      'vFile:setfs:.*': () => 'F0',
      'vFile:open:([\\da-f]*),0,.*': (path) => libraries.open(session.subject.process, textOf(path)),
      [`vFile:pread:${N},${N},${N}`]: (file, length, offset) =>
        libraries.read(number(file), Math.min(number(length), PACKET_SIZE / 2), number(offset)),
      [`vFile:close:${N}`]: (file) => libraries.close(number(file)),
      'qFileLoadAddress:([\\da-f]*)': (path) => libraries.baseOf(session.subject.process, textOf(path)),
      [`_M${N},[rwx]+`]: (size) => hex(session.allocate(number(size))),
      'q(?:Host|Process)Info': () => {
        this.isLldb = true;
        return `pid:${hex(this.motion.pid, 1)};triple:${hexText(TRIPLES[pointerSize])};endian:little;ptrsize:${pointerSize};watchpoint_exceptions_received:after;`;
      },
      '\\?': () => this.motion.stopReply(),
      qC: () => `QC${hex(this.thread.id, 1)}`,
      qfThreadInfo: () => `m${this.threads.map(({ id }) => hex(id, 1)).join(',')}`,
      qsThreadInfo: () => 'l',
      [`qThreadExtraInfo,${N}`]: (id) =>
        hexText(formatThreadSummary(this.find(id))[0].replace(/^.*Win32Thread: \w+ /, '')),
      [`qGetTIBAddr:${N}`]: (id) => hex(this.find(id).tcb.Teb),
      [`T${N}`]: (id) => this.find(id) && 'OK',
      'H[gc](-1|[\\da-f]{1,8})': (id) => this.select(id),
      g: () => this.registers.map((register) => hexBytes(register.read(this.thread))).join(''),
      'G([\\da-f]+)': (digits) => this.setRegisters(fromHex(digits)),
      [`p${N}`]: (index) => hexBytes(this.registers[number(index)]?.read(this.thread) ?? new Uint8Array()) || 'E01',
      [`P${N}=([\\da-f]+)`]: (index, value) => {
        this.noteStack();
        setRegister(session, this.registers[number(index)], fromHex(value));
        return 'OK';
      },
      [`m${N},${N}`]: (address, length) => this.read(number(address), number(length)),
      [`M${N},${N}:((?:[\\da-f]{2})*)`]: (address, _, digits) => this.write(number(address), fromHex(digits)),
      [`([Zz])([0124]),${N},${N}`]: (action, ...place) => this.changeBreakpoint(action === 'Z', place),
      'vCont\\?': () => 'vCont;c;C;s;S',
      'vCont;(.+)': (actions) => this.resume(actions.split(';')),
      '(c|s|[CS][\\da-f]{2})': (action) => this.resume([action]),
      bc: () => this.motion.backward('continue'),
      bs: () => this.motion.backward('step'),
      'qRcmd,((?:[\\da-f]{2})*)': (digits) => this.monitor(textOf(digits)),
      'D.*': () => this.leave('detach'),
      'k|vKill.*': () => this.leave('kill'),
    };
    this.handlers = Object.entries(handlers).map(([pattern, handler]) => [new RegExp(`^(?:${pattern})$`), handler]);
  }

  async answer(payload: string): Promise<string> {
    try {
      if (NEEDS_WHOLE_MACHINE.test(payload)) await this.session.settle();
      for (const [pattern, handler] of this.handlers) {
        const match = pattern.exec(payload);
        if (match) return await handler(...match.slice(1));
      }
      return '';
    } catch (error) {
      explain(error);
      return 'E01';
    }
  }

  interrupt(): void {
    this.motion.interrupt();
  }

  private get thread(): Thread {
    return userThreadOf(this.session.subject);
  }

  private get threads(): Thread[] {
    return this.session.kernel.ps.findProcess(this.motion.pid)?.threads.filter(hasRegisters) ?? [];
  }

  private find(id: string): Thread {
    const thread = this.threads.find((each) => each.id === number(id));
    if (!thread) throw new MinintError('there is no such thread');
    return thread;
  }

  /** 0 and -1 mean any thread. */
  private select(id: string): string {
    if (number(id) > 0) this.session.select(this.find(id).process, this.find(id));
    return 'OK';
  }

  private excerpt(document: string, range: string[]): string {
    const [offset, length] = range.map(number);
    return (offset + length < document.length ? 'm' : 'l') + document.slice(offset, offset + length);
  }

  private noteStack(): void {
    if (!this.isLldb && this.thread.process.pointerSize === 8)
      this.stackAtStop = Math.max(this.stackAtStop ?? 0, readRegisters(this.thread).esp);
  }

  private setRegisters(values: Uint8Array): string {
    this.noteStack();
    let offset = 0;
    for (const register of this.registers) {
      setRegister(this.session, register, values.subarray(offset, offset + register.size));
      offset += register.size;
    }
    return 'OK';
  }

  private read(address: number, length: number): string {
    const memory = new PassiveMemory(this.session.subject.process);
    return hexBytes(peekBytes(memory, address, Math.min(length, PACKET_SIZE / 2))) || 'E01';
  }

  private write(address: number, bytes: Uint8Array): string {
    if (bytes.length > 0) this.session.writeMemory(address, bytes);
    return 'OK';
  }

  /** Types 0 and 1 are code, 2 is a write, and 4 is any access. For a read alone, GDB falls back on 4. */
  private changeBreakpoint(adds: boolean, place: string[]): string {
    const [type, address, length] = place.map(number);
    const { breakpoints } = this.session;
    const { pid } = this.motion;
    const key = place.join();
    breakpoints.remove(this.breakpoints.get(key) ?? -1);
    this.breakpoints.delete(key);
    if (!adds) return 'OK';
    if (type >= 2 && (length === 0 || length > LONGEST_WATCH)) return 'E01';
    const added = breakpoints.add(
      type < 2 ? { kind: 'code', pid, address } : { kind: type === 2 ? 'write' : 'read', pid, address, length },
    );
    this.breakpoints.set(key, added.id);
    return 'OK';
  }

  /** Threads cannot be held back, as that would change the schedule; and a signal to deliver is already on its way. */
  private async resume(actions: string[]): Promise<string> {
    if (this.stackAtStop !== undefined) adaptCall(this.session, this.stackAtStop);
    this.stackAtStop = undefined;
    const step = actions.find((action) => /^s/i.test(action));
    this.select(step?.split(':')[1] ?? '0');
    const reply = await this.motion.forward(!step ? 'continue' : actions.length === 1 ? 'step-alone' : 'step');
    if (this.session.ending && reply.startsWith('T')) this.print(formatStop(this.session).slice(0, 1));
    // LLDB goes on by itself after a new library only if there is no signal.
    return this.isLldb && reply.endsWith('library:;') ? reply.replace(/^T../, 'T00') : reply;
  }

  private print(lines: string[]): void {
    for (const line of lines) this.notify(`O${hexText(`${line.slice(0, PACKET_SIZE / 8)}\n`)}`);
  }

  private async monitor(line: string): Promise<string> {
    await new Prompt(this.session, (lines) => this.print(lines)).execute(line);
    this.motion.dropInterrupt();
    return 'OK';
  }

  private leave(how: 'detach' | 'kill'): string {
    this.farewell = how;
    return this.isLldb && how === 'kill' ? 'X09' : 'OK';
  }
}
