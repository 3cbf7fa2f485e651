// The calls that are inlined in a module's functions. Each record has a small program that gives its code and its lines.
import type { ByteSource } from '../../bytes.js';
import { type Cursor, damaged } from '../cursor.js';
import type { SourceLine } from '../model.js';
import type { LineTables } from './lines.js';
import { recordsOf } from './streams.js';
import { isProcedure, Kind, type Program, readProcedure } from './symbols.js';

export interface InlineSite {
  /** The function's id. */
  inlinee: number;
  lines: SourceLine[];
}

const enum Annotation {
  End,
  Offset,
  AddOffset = 3,
  Length,
  File,
  AddLine,
  AddOffsetAndLine = 11,
  LengthAndAddOffset,
}

function compressed(cursor: Cursor): number {
  const first = cursor.u8();
  if (first < 0x80) return first;
  if (first < 0xc0) return ((first & 0x3f) << 8) | cursor.u8();
  return ((first & 0x1f) << 24) | (cursor.u8() << 16) | (cursor.u8() << 8) | cursor.u8();
}

const signed = (value: number): number => (value & 1 ? -(value >> 1) : value >> 1);

function readSite(body: Cursor, base: number, { inlinees, fileAt }: LineTables): InlineSite {
  const inlinee = body.skip(8).u32();
  let { file, line } = inlinees.get(inlinee) ?? damaged('an inlined function has no line');
  let start = base;
  let open: SourceLine | undefined;
  const lines: SourceLine[] = [];
  const begin = (distance: number): void => {
    start += distance;
    if (open) open.end = start;
    open = { start, end: start, file, line, isStatement: true };
    lines.push(open);
  };
  const close = (length: number): void => {
    if (open) open.end = start + length;
    open = undefined;
  };
  const nextCode = (): number => (body.isDone ? Annotation.End : compressed(body));
  for (let code = nextCode(); code !== Annotation.End; code = nextCode()) {
    const operand = compressed(body);
    if (code === Annotation.Offset) start = base + operand;
    else if (code === Annotation.AddOffset) begin(operand);
    else if (code === Annotation.File) file = fileAt(operand);
    else if (code === Annotation.AddLine) line += signed(operand);
    else if (code === Annotation.AddOffsetAndLine) {
      line += signed(operand >> 4);
      begin(operand & 0xf);
    } else if (code === Annotation.Length) {
      close(operand);
      start += operand;
    } else if (code === Annotation.LengthAndAddOffset) {
      begin(compressed(body));
      close(operand);
    }
  }
  return { inlinee, lines };
}

/** In the order of their records, in which a call comes before those that are inlined in it. */
export function readInlineSites(program: Program, records: ByteSource, tables: LineTables): InlineSite[] {
  const sites: InlineSite[] = [];
  let base = Number.NaN;
  for (const [kind, body] of tables.inlinees.size > 0 ? recordsOf(records) : []) {
    if (isProcedure(kind)) base = readProcedure(program, body).rva;
    if (kind === Kind.InlineSite) sites.push(readSite(body, base, tables));
  }
  return sites;
}
