// A module's line tables, which follow its symbols in subsections.
import type { ByteSource } from '../../bytes.js';
import { Cursor, damaged } from '../cursor.js';
import type { SourceLine } from '../model.js';
import { align, loaded } from './streams.js';
import type { Program } from './symbols.js';

const DEBUG_S_LINES = 0xf2;
const DEBUG_S_FILECHKSMS = 0xf4;
const DEBUG_S_INLINEELINES = 0xf6;
const BLOCK_HEADER_SIZE = 12;
const LINE_MASK = 0xffffff;
/** These mark code that has no line. */
const HIDDEN_LINES = [0, 0xfeefee, 0xf00f00];

function readFunction(program: Program, table: Cursor, fileAt: (offset: number) => string): SourceLine[] {
  const [base, size] = [program.rva(table), table.skip(2).u32()];
  const rows: SourceLine[] = [];
  while (!table.isDone) {
    const [file, count] = [fileAt(table.u32()), table.u32()];
    const block = new Cursor(table.block(table.u32() - BLOCK_HEADER_SIZE));
    for (let index = 0; index < count; index++)
      rows.push({
        start: base + block.u32(),
        end: base + size,
        file,
        line: block.u32() & LINE_MASK,
        isStatement: true,
      });
  }
  return rows
    .sort((a, b) => a.start - b.start)
    .map((row, index) => ({ ...row, end: rows[index + 1]?.start ?? row.end }))
    .filter(({ start, line }) => start > 0 && !HIDDEN_LINES.includes(line));
}

export interface LineTables {
  /** Inlined code is on the line of its outermost call. */
  lines: SourceLine[];
  /** The line on which each function that is inlined somewhere begins, by its id. */
  inlinees: Map<number, { file: string; line: number }>;
  fileAt(offset: number): string;
}

export function readLines(program: Program, subsections: ByteSource, nameAt: (offset: number) => string): LineTables {
  const parts: [kind: number, body: ByteSource][] = [];
  for (const cursor = new Cursor(loaded(subsections)); !cursor.isDone; align(cursor))
    parts.push([cursor.u32(), cursor.block(cursor.u32())]);
  const all = (wanted: number): Cursor[] => parts.flatMap(([kind, body]) => (kind === wanted ? new Cursor(body) : []));
  const files = parts.find(([kind]) => kind === DEBUG_S_FILECHKSMS)?.[1];
  const fileAt = (offset: number): string => nameAt(new Cursor(files ?? damaged('a line is in no file'), offset).u32());
  const inlinees: LineTables['inlinees'] = new Map();
  for (const table of all(DEBUG_S_INLINEELINES))
    for (const listsFiles = table.u32() !== 0; !table.isDone; table.block(listsFiles ? 4 * table.u32() : 0))
      inlinees.set(table.u32(), { file: fileAt(table.u32()), line: table.u32() });
  return { lines: all(DEBUG_S_LINES).flatMap((table) => readFunction(program, table, fileAt)), inlinees, fileAt };
}
