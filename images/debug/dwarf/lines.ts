// Runs a unit's line number program, which says what source line each stretch of code comes from.
import { type Cursor, damaged } from '../cursor.js';
import type { SourceLine } from '../model.js';
import { At } from './constants.js';
import type { InfoUnit } from './entries.js';

const enum Standard {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  NegateStmt = 6,
  ConstAddPc = 8,
  FixedAdvancePc,
}
const enum Extended {
  EndSequence = 1,
  SetAddress,
}
const enum Content {
  Path = 1,
  DirectoryIndex,
}
const LAST_OPCODE = 255;

const within = (folder = '', path = ''): string =>
  !folder || /^([a-z]:)?[\\/]/i.test(path) ? path : `${folder}/${path}`;

/** DWARF 5's table of folders or of files. */
function readPaths(unit: InfoUnit, cursor: Cursor, folderOf: (index: number) => string | undefined): string[] {
  const columns = Array.from({ length: cursor.u8() }, () => [cursor.uleb(), cursor.uleb()]);
  const paths: string[] = [];
  for (let count = cursor.uleb(); count > 0; count--) {
    const start = cursor.position;
    const row = new Map(columns.map(([content, form]) => [content, { form, value: unit.readValue(cursor, form) }]));
    const path = row.get(Content.Path);
    if (!path || cursor.position === start) damaged('a file has no name');
    paths.push(within(folderOf(Number(row.get(Content.DirectoryIndex)?.value)), unit.textOf(path)));
  }
  return paths;
}

function readFiles(unit: InfoUnit, cursor: Cursor, version: number): string[] {
  const home = unit.root.text(At.CompDir) ?? '';
  if (version >= 5) {
    const folders = readPaths(unit, cursor, () => '');
    return readPaths(unit, cursor, (index) => (index === 0 ? folders[0] : within(home, folders[index])));
  }
  const [folders, files] = [[home], ['']];
  for (let name = cursor.text(); name; name = cursor.text()) folders.push(within(home, name));
  for (let name = cursor.text(); name; name = cursor.text()) {
    const [folder] = [cursor.uleb(), cursor.uleb(), cursor.uleb()];
    files.push(within(folders[folder], name));
  }
  return files;
}

/** A stretch is empty where several lines begin at one address. */
export function readLines(unit: InfoUnit): { files: string[]; lines: SourceLine[] } {
  const offset = unit.root.number(At.StmtList);
  if (offset === undefined) return { files: [], lines: [] };
  const { imageBase, sizeOfImage } = unit.dwarf;
  const cursor = unit.dwarf.at('line', offset);
  cursor.end = Math.min(offset + 4 + cursor.u32(), cursor.end);
  const version = cursor.u16();
  const program = cursor.skip(version >= 5 ? 2 : 0).u32() + cursor.position;
  const step = cursor.u8();
  const initial = { address: 0, file: 1, line: 1, isStatement: cursor.skip(version >= 4 ? 1 : 0).u8() !== 0 };
  const [lineBase, lineRange, firstSpecial] = [
    cursor.signed(1),
    cursor.u8() || damaged('no range of lines'),
    cursor.u8(),
  ];
  const operandCounts = Array.from({ length: firstSpecial - 1 }, () => cursor.u8());
  const files = readFiles(unit, cursor, version);

  const lines: SourceLine[] = [];
  let state = { ...initial };
  let previous: typeof state | undefined;
  const emit = (): void => {
    const [start, end] = [(previous?.address ?? 0) - imageBase, state.address - imageBase];
    if (previous && previous.line > 0 && start > 0 && start <= end && end <= sizeOfImage) {
      const file = files[previous.file] ?? damaged('a line is in no file');
      lines.push({ start, end, file, line: previous.line, isStatement: previous.isStatement });
    }
    previous = { ...state };
  };
  const advance = (opcode: number): number => step * Math.floor((opcode - firstSpecial) / lineRange);

  for (cursor.position = program; !cursor.isDone; ) {
    const opcode = cursor.u8();
    if (opcode >= firstSpecial) {
      state.address += advance(opcode);
      state.line += lineBase + ((opcode - firstSpecial) % lineRange);
      emit();
    } else if (opcode === Standard.Extended) {
      const next = cursor.uleb() + cursor.position;
      const extended = cursor.u8();
      if (extended === Extended.SetAddress) state.address = cursor.unsigned(unit.addressSize);
      if (extended === Extended.EndSequence) {
        emit();
        [state, previous] = [{ ...initial }, undefined];
      }
      cursor.position = next;
    } else if (opcode === Standard.Copy) emit();
    else if (opcode === Standard.AdvancePc) state.address += step * cursor.uleb();
    else if (opcode === Standard.AdvanceLine) state.line += cursor.sleb();
    else if (opcode === Standard.SetFile) state.file = cursor.uleb();
    else if (opcode === Standard.NegateStmt) state.isStatement = !state.isStatement;
    else if (opcode === Standard.ConstAddPc) state.address += advance(LAST_OPCODE);
    else if (opcode === Standard.FixedAdvancePc) state.address += cursor.u16();
    else for (let count = operandCounts[opcode - 1]; count > 0; count--) cursor.uleb();
  }
  return { files, lines };
}
