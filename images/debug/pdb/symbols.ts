// CodeView's symbol records: functions, data, and the variables of a function with the places where they are kept.
import type { ByteSource } from '../../bytes.js';
import type { Cursor } from '../cursor.js';
import { type Activation, covers, displaced, inRegister, type Place, type Type, type Variable } from '../model.js';
import { recordsOf } from './streams.js';

export const enum Kind {
  End = 0x0006,
  FrameProc = 0x1012,
  Thunk = 0x1102,
  Block,
  Register = 0x1106,
  Udt = 0x1108,
  BpRelative = 0x110b,
  LocalData,
  GlobalData,
  Public,
  LocalProc,
  GlobalProc,
  RegisterRelative,
  SeparatedCode = 0x1132,
  Local = 0x113e,
  RangeRegister = 0x1141,
  RangeFrame,
  RangeFrameEverywhere = 0x1144,
  RangeRegisterRelative,
  InlineSite = 0x114d,
  InlineSiteEnd,
}

export interface Program {
  /** Reads an offset and a section's number. NaN if there is no such section. */
  rva(cursor: Cursor): number;
  type(index: number): Type;
  /** How the code there has aligned its stack, after pushing `pushed` bytes, if it has. */
  realignment(rva: number): { pushed: number; alignment: number } | undefined;
  isWide: boolean;
}

const numbered = (first: number, names: string): [number, string][] =>
  names.split(' ').map((name, index) => [first + index, name]);
/** Where the return address is, or in a function that realigns its stack, the aligned place below. */
const VIRTUAL_FRAME = 'vframe';
const REGISTERS = new Map([
  ...numbered(1, 'al cl dl bl ah ch dh bh ax cx dx bx sp bp si di'),
  ...numbered(17, 'eax ecx edx ebx esp ebp esi edi'),
  ...numbered(154, 'xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7'),
  ...numbered(252, 'xmm8 xmm9 xmm10 xmm11 xmm12 xmm13 xmm14 xmm15'),
  ...numbered(324, 'sil dil bpl spl rax rbx rcx rdx rsi rdi rbp rsp'),
  ...['', 'b', 'w', 'd'].flatMap((part, row) =>
    numbered(336 + 8 * row, '8 9 10 11 12 13 14 15'.replace(/\d+/g, `r$&${part}`)),
  ),
  ...numbered(30006, VIRTUAL_FRAME),
]);
const FRAME_REGISTERS = ['', VIRTUAL_FRAME, 'ebp', 'ebx'];
const WIDE_FRAME_REGISTERS = ['', 'rsp', 'rbp', 'r13'];
const IS_PARAMETER = 1;
const IS_PART = 1;

export const isProcedure = (kind: Kind): boolean => kind === Kind.LocalProc || kind === Kind.GlobalProc;
export const isData = (kind: Kind): boolean => kind === Kind.LocalData || kind === Kind.GlobalData;
const opensScope = (kind: Kind): boolean =>
  isProcedure(kind) || [Kind.Thunk, Kind.Block, Kind.SeparatedCode].includes(kind);

export function readProcedure(
  program: Program,
  body: Cursor,
): { size: number; type: number; rva: number; name: string } {
  return { size: body.skip(12).u32(), type: body.skip(8).u32(), rva: program.rva(body), name: body.skip(1).text() };
}

export function readData(program: Program, body: Cursor): Variable & { rva: number } {
  const [type, rva, name] = [body.u32(), program.rva(body), body.text()];
  const locate: Variable['locate'] = ({ base }) => (rva > 0 ? { address: base + rva } : undefined);
  return { name, rva, type: () => program.type(type), locate };
}

/** Collects the variables that are in scope at one address. */
class Locals {
  readonly found: Variable[] = [];
  private frames = { local: '', parameter: '' };
  private isParameter = false;

  constructor(
    private readonly program: Program,
    private readonly rva: number,
  ) {}

  enters(kind: Kind, body: Cursor): boolean {
    if (!isProcedure(kind) && kind !== Kind.Block) return false;
    const { size, rva } = isProcedure(kind)
      ? readProcedure(this.program, body)
      : { size: body.skip(8).u32(), rva: this.program.rva(body) };
    return this.rva >= rva && this.rva < rva + size;
  }

  read(kind: Kind, body: Cursor): void {
    const register = (): string | undefined => REGISTERS.get(body.u16());
    if (kind === Kind.FrameProc) {
      const [flags, names] = [body.skip(22).u32(), this.program.isWide ? WIDE_FRAME_REGISTERS : FRAME_REGISTERS];
      this.frames = { local: names[(flags >> 14) & 3], parameter: names[(flags >> 16) & 3] };
    } else if (isData(kind)) this.found.push(readData(this.program, body));
    else if (kind === Kind.Local) {
      const type = body.u32();
      this.isParameter = (body.u16() & IS_PARAMETER) !== 0;
      this.add(type, body.text(), () => undefined);
    } else if (kind === Kind.BpRelative || kind === Kind.RegisterRelative) {
      const [offset, type, base] = [body.signed(4), body.u32(), kind === Kind.BpRelative ? 'ebp' : register()];
      this.add(type, body.text(), (frame) => this.relative(frame, base, offset));
    } else if (kind === Kind.Register) {
      const [type, name] = [body.u32(), register()];
      this.add(type, body.text(), (frame) => inRegister(frame, name));
    } else if (kind === Kind.RangeRegister) {
      const name = register();
      if (this.isLive(body.skip(2))) this.placeLast((frame) => inRegister(frame, name));
    } else if (kind === Kind.RangeFrame || kind === Kind.RangeFrameEverywhere) {
      const [base, offset] = [this.isParameter ? this.frames.parameter : this.frames.local, body.signed(4)];
      if (kind !== Kind.RangeFrame || this.isLive(body)) this.placeLast((frame) => this.relative(frame, base, offset));
    } else if (kind === Kind.RangeRegisterRelative) {
      const [base, flags, offset] = [register(), body.u16(), body.signed(4)];
      if (!(flags & IS_PART) && this.isLive(body)) this.placeLast((frame) => this.relative(frame, base, offset));
    }
  }

  private add(type: number, name: string, locate: Variable['locate']): void {
    this.found.push({ name, isParameter: this.isParameter, type: () => this.program.type(type), locate });
  }

  private placeLast(locate: Variable['locate']): void {
    const last = this.found.at(-1);
    if (last) last.locate = locate;
  }

  private relative(frame: Activation, register: string | undefined, offset: number): Place | undefined {
    if (register !== VIRTUAL_FRAME) return displaced(frame.register(register ?? ''), offset);
    const realigned = this.program.realignment(this.rva);
    if (frame.callerStack === undefined || (!realigned && this.frames.local !== this.frames.parameter))
      return undefined;
    const top = frame.callerStack - 4 - (realigned?.pushed ?? 0);
    return displaced(top - (top % (realigned?.alignment || 1)), offset);
  }

  /** Reads a range of code, and the gaps in it. */
  private isLive(body: Cursor): boolean {
    const start = this.program.rva(body);
    const holds = (from: number): boolean => covers([{ start: from, end: from + body.u16() }], this.rva);
    if (!holds(start)) return false;
    while (!body.isDone) if (holds(start + body.u16())) return false;
    return true;
  }
}

/** `sites` are the places, among all the module's inline sites, of those that are entered. The last one's variables count. */
export function localsAt(program: Program, records: ByteSource, rva: number, sites: number[]): Variable[] {
  const locals = new Locals(program, rva);
  /** Of each scope that is open: how many inlined calls deep it is, or NaN if the address is outside it. */
  const depths: number[] = [];
  let site = 0;
  for (const [kind, body] of recordsOf(records)) {
    const depth = depths.at(-1) ?? 0;
    if (kind === Kind.InlineSite) depths.push(sites.includes(site++) ? depth + 1 : Number.NaN);
    else if (opensScope(kind)) depths.push(depth >= 0 && locals.enters(kind, body) ? depth : Number.NaN);
    else if (kind === Kind.End || kind === Kind.InlineSiteEnd) depths.pop();
    else if (depths.length > 0 && depth === (kind === Kind.FrameProc ? 0 : sites.length)) locals.read(kind, body);
  }
  return locals.found;
}

export function procedureAt(
  program: Program,
  records: ByteSource,
  address: number,
): ReturnType<typeof readProcedure> | undefined {
  for (const [kind, body] of recordsOf(records)) {
    const procedure = isProcedure(kind) ? readProcedure(program, body) : undefined;
    if (procedure && procedure.rva <= address && address < procedure.rva + procedure.size) return procedure;
  }
  return undefined;
}
