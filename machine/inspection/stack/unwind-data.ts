// Unwinds a frame by its image's .eh_frame section: DWARF's call frame information, which GCC, Clang and Rust leave in
// stripped programs too. The section is the guest's, so anything in it may be wrong.
import { GENERAL_REGISTERS } from '../../../emulator/engine.js';
import { viewOf } from '../../../images/bytes.js';
import { virtualSizeOf } from '../../../images/headers.js';
import type { PeImage } from '../../../images/pe-image.js';
import type { Known, Unwound } from './level.js';

const LARGEST_SECTION = 64 << 20;
const PC_RELATIVE_DWORD = 0x1b;
const DISCARDABLE = 0x02000000;
/** By DWARF's numbers. */
const COLUMNS = [...GENERAL_REGISTERS, 'eip'] as const;
const RETURN_COLUMN = COLUMNS.indexOf('eip');

const enum Cfa {
  Nop = 0x00,
  Advance1 = 0x02,
  Advance2 = 0x03,
  Advance4 = 0x04,
  Remember = 0x0a,
  Recall = 0x0b,
  Define = 0x0c,
  DefineRegister = 0x0d,
  DefineOffset = 0x0e,
  DefineExpression = 0x0f,
  Expression = 0x10,
  ArgumentsSize = 0x2e,
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}
const OP_DEREFERENCE = 0x06;
const OP_REGISTER = 0x70;

/** Throws RangeError past the end. */
class Cursor {
  constructor(
    private readonly view: DataView,
    public at: number,
  ) {}

  fixed(size: 1 | 2 | 4): number {
    const { view, at } = this;
    this.at += size;
    return size === 1 ? view.getUint8(at) : size === 2 ? view.getUint16(at, true) : view.getUint32(at, true);
  }

  leb(isSigned = false): number {
    let value = 0;
    for (let weight = 1; weight < 2 ** 35; weight *= 128) {
      const byte = this.fixed(1);
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return isSigned && byte & 0x40 ? value - 128 * weight : value;
    }
    throw new RangeError('the number is too long');
  }
}

/** An address: a register's value, or with no column the frame's address, plus an offset. */
interface Rule {
  column?: number;
  offset: number;
  isIndirect?: boolean;
}

interface Row {
  frame: Rule;
  saved: (Rule | undefined)[];
}

/** The only expressions that compilers write for x86, for functions that realign the stack. */
function readExpression(cursor: Cursor): Rule {
  const end = cursor.leb() + cursor.at;
  const rule = { column: cursor.fixed(1) - OP_REGISTER, offset: cursor.leb(true) };
  const isIndirect = cursor.at < end && cursor.fixed(1) === OP_DEREFERENCE;
  if (cursor.at !== end) throw new RangeError('the expression is of an unknown kind');
  return { ...rule, isIndirect };
}

/** Runs a program of call frame instructions until it passes `distance` bytes of code. */
function interpret(cursor: Cursor, end: number, initial: Row, factor: number, distance: number): Row {
  const copy = ({ frame, saved }: Row): Row => ({ frame, saved: [...saved] });
  const remembered: Row[] = [];
  let row = copy(initial);
  for (let left = distance; cursor.at < end && left >= 0; ) {
    const byte = cursor.fixed(1);
    const [code, operand] = byte < Cfa.Advance ? [byte, 0] : [byte & 0xc0, byte & 0x3f];
    if (code === Cfa.Advance) left -= operand;
    else if (code >= Cfa.Advance1 && code <= Cfa.Advance4)
      left -= cursor.fixed(([1, 2, 4] as const)[code - Cfa.Advance1]);
    else if (code === Cfa.Offset) row.saved[operand] = { offset: cursor.leb() * factor };
    else if (code === Cfa.Restore) row.saved[operand] = initial.saved[operand];
    else if (code === Cfa.Expression) row.saved[cursor.fixed(1)] = readExpression(cursor);
    else if (code === Cfa.Define) row.frame = { column: cursor.leb(), offset: cursor.leb() };
    else if (code === Cfa.DefineRegister) row.frame = { column: cursor.leb(), offset: row.frame.offset };
    else if (code === Cfa.DefineOffset) row.frame = { column: row.frame.column, offset: cursor.leb() };
    else if (code === Cfa.DefineExpression) row.frame = readExpression(cursor);
    else if (code === Cfa.Remember) remembered.push(copy(row));
    else if (code === Cfa.Recall) row = remembered.pop() ?? row;
    else if (code === Cfa.ArgumentsSize) cursor.leb();
    else if (code !== Cfa.Nop) throw new RangeError('the instruction is unknown');
  }
  return row;
}

/** Undefined for what is damaged, or of a kind that is not read here. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export class UnwindTable {
  private readonly view: DataView;
  /** Each function's RVAs, and the offset of its entry. */
  private readonly functions: { start: number; end: number; entry: number }[] = [];

  constructor(section: Uint8Array, rva: number) {
    const view = viewOf(section);
    this.view = view;
    for (let entry = 0; entry + 16 <= section.length; entry += 4 + view.getUint32(entry, true)) {
      if (view.getUint32(entry, true) === 0 || view.getUint32(entry + 4, true) === 0) continue;
      const start = rva + entry + 8 + view.getInt32(entry + 8, true);
      this.functions.push({ start, end: start + view.getUint32(entry + 12, true), entry });
    }
  }

  /** Where the return address is, and what is known of the caller's registers. */
  unwind(rva: number, registers: Known, read: (address: number) => number): Unwound | undefined {
    const found = this.functions.find(({ start, end }) => start <= rva && rva < end);
    const row = found && attempt(() => this.rowOf(found.entry, rva - found.start));
    if (!row) return undefined;
    const locate = ({ column, offset, isIndirect }: Rule, frame = Number.NaN): number => {
      const address = (column === undefined ? frame : (registers[COLUMNS[column]] ?? Number.NaN)) + offset;
      return isIndirect && address >= 0 ? read(address) : address;
    };
    const frame = locate(row.frame);
    const slot = locate(row.saved[RETURN_COLUMN] ?? { offset: Number.NaN }, frame);
    const caller: Known = {};
    for (const name of ['ebx', 'ebp', 'esi', 'edi'] as const) {
      const rule = row.saved[COLUMNS.indexOf(name)];
      caller[name] = rule ? read(locate(rule, frame)) : registers[name];
    }
    return slot >= 0 ? { slot, caller } : undefined;
  }

  private rowOf(entry: number, distance: number): Row | undefined {
    const endOf = (record: number): number => record + 4 + this.view.getUint32(record, true);
    const common = entry + 4 - this.view.getUint32(entry + 4, true);
    const cursor = new Cursor(this.view, common + 9);
    let augmentation = '';
    for (let letter = cursor.fixed(1); letter; letter = cursor.fixed(1)) augmentation += String.fromCharCode(letter);
    const [codeFactor, factor, returnColumn] = [cursor.leb(), cursor.leb(true), cursor.leb()];
    if (!/^zP?L?R$/.test(augmentation) || codeFactor !== 1 || returnColumn !== RETURN_COLUMN) return undefined;
    cursor.at = cursor.leb() + cursor.at - 1;
    if (cursor.fixed(1) !== PC_RELATIVE_DWORD) return undefined;
    const initial = interpret(cursor, endOf(common), { frame: { offset: 0 }, saved: [] }, factor, Infinity);
    cursor.at = entry + 16;
    cursor.at = cursor.leb() + cursor.at;
    return interpret(cursor, endOf(entry), initial, factor, distance);
  }
}

const tables = new WeakMap<PeImage, UnwindTable>();

export function unwindTableOf(image: PeImage): UnwindTable {
  const known = tables.get(image);
  if (known) return known;
  // The name is cut to eight characters, or else stands in the string table; no other such section is loaded.
  const section = image.sections.find(
    ({ name, characteristics }) => name === '.eh_fram' || (name.startsWith('/') && !(characteristics & DISCARDABLE)),
  );
  const rva = section?.virtualAddress ?? 0;
  const size = section ? Math.min(virtualSizeOf(section), LARGEST_SECTION, image.source.size) : 0;
  const table = new UnwindTable(image.readMapped(rva, size), rva);
  tables.set(image, table);
  return table;
}
