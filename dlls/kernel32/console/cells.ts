// Reading and changing the screen's cells, in runs and in rectangles. Both are cut into spans of one row.
import { ConsoleSetting } from '../../../kernel/io/console/constants.js';
import { CHAR_INFO, coordOf, type Point, pointOf } from '../../../kernel/layouts/console.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { assign, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { type Coding, codingOf, query, SMALL_RECT } from './client.js';

type CharInfo = ViewOf<typeof CHAR_INFO>;
type Contents = Pick<CharInfo, 'Char' | 'Attributes'>;
type Rectangle = Pick<ViewOf<typeof SMALL_RECT>, 'Left' | 'Top' | 'Right' | 'Bottom'>;
type Span = Point & { length: number };
type Direction = 'read' | 'write';

/** Shows `visit` each cell in turn. What it changes is kept, if the direction is "write". */
function* visitCells(
  call: Call,
  handle: number,
  spans: Span[],
  direction: Direction,
  visit: (cell: CharInfo, x: number, y: number) => void,
): Routine<true> {
  const row = call.alloca(spans.reduce((most, { length }) => Math.max(most, length), 0) * CHAR_INFO.size);
  for (const { x, y, length } of spans) {
    yield* nt.NtConsoleTransferCells(call, handle, coordOf(x, y), row, length, false);
    for (let index = 0; index < length; index++) visit(CHAR_INFO.atIndex(call.memory, row, index), x + index, y);
    if (direction === 'write') yield* nt.NtConsoleTransferCells(call, handle, coordOf(x, y), row, length, true);
  }
  return true;
}

/** A run goes on from row to row, to the end of the screen. `value` is what the caller gave: a buffer, or a filling. */
function run(
  direction: Direction,
  visit: (cell: CharInfo, value: number, index: number, coding: Coding, call: Call) => void,
) {
  return function* (
    call: Call,
    handle: number,
    value: number,
    most: number,
    start: number,
    count: Cell,
  ): Routine<true> {
    const size = pointOf(yield* query(call, handle, ConsoleSetting.Size));
    const coding = yield* codingOf(call);
    const spans: Span[] = [];
    for (
      let { x, y } = pointOf(start), left = most;
      left > 0 && x >= 0 && x < size.x && y >= 0 && y < size.y;
      x = 0, y++
    ) {
      spans.push({ x, y, length: Math.min(left, size.x - x) });
      left -= size.x - x;
    }
    let index = 0;
    yield* visitCells(call, handle, spans, direction, (cell) => visit(cell, value, index++, coding, call));
    count.value = index;
    return true;
  };
}

function* spansIn(call: Call, handle: number, { Left, Top, Right, Bottom }: Rectangle): Routine<Span[]> {
  const size = pointOf(yield* query(call, handle, ConsoleSetting.Size));
  const [x, top] = [Math.max(Left, 0), Math.max(Top, 0)];
  const length = Math.min(Right + 1, size.x) - x;
  const rows = length > 0 ? Math.min(Bottom + 1, size.y) - top : 0;
  return Array.from({ length: rows }, (_, row) => ({ x, y: top + row, length }));
}

/** Copies between a region of the screen and a place in the caller's buffer. The region is cut to what both have. */
function block(direction: Direction) {
  return function* (
    call: Call,
    handle: number,
    buffer: number,
    size: number,
    place: number,
    pointer: number,
  ): Routine<true> {
    const region = SMALL_RECT.at(call.memory, pointer);
    const [extent, origin] = [pointOf(size), pointOf(place)];
    const [left, top] = [region.Left - origin.x, region.Top - origin.y];
    const spans = yield* spansIn(call, handle, {
      Left: Math.max(region.Left, left),
      Top: Math.max(region.Top, top),
      Right: Math.min(region.Right, left + extent.x - 1),
      Bottom: Math.min(region.Bottom, top + extent.y - 1),
    });
    const coding = yield* codingOf(call);
    const [first] = spans;
    if (first)
      assign(region, {
        Left: first.x,
        Top: first.y,
        Right: first.x + first.length - 1,
        Bottom: first.y + spans.length - 1,
      });
    return yield* visitCells(call, handle, spans, direction, (cell, x, y) => {
      const own = CHAR_INFO.atIndex(call.memory, buffer, (y - top) * extent.x + x - left);
      if (direction === 'write') assign(cell, { Char: coding.toWide(own.Char), Attributes: own.Attributes });
      else assign(own, { Char: coding.fromWide(cell.Char), Attributes: cell.Attributes });
    });
  };
}

const EVERYWHERE: Rectangle = { Left: 0, Top: 0, Right: Infinity, Bottom: Infinity };

function* scroll(call: Call, handle: number, from: number, clip: number, to: number, fill: number): Routine<true> {
  const source = SMALL_RECT.at(call.memory, from);
  const target = pointOf(to);
  const { Char, Attributes } = CHAR_INFO.at(call.memory, fill);
  const filling = { Char: (yield* codingOf(call)).toWide(Char), Attributes };
  const moved = new Map<string, Contents>();
  yield* visitCells(call, handle, yield* spansIn(call, handle, source), 'read', ({ Char, Attributes }, x, y) => {
    moved.set(`${x} ${y}`, { Char, Attributes });
  });
  const spans = yield* spansIn(call, handle, clip ? SMALL_RECT.at(call.memory, clip) : EVERYWHERE);
  return yield* visitCells(call, handle, spans, 'write', (cell, x, y) => {
    const arriving = moved.get(`${x - target.x + source.Left} ${y - target.y + source.Top}`);
    assign(cell, arriving ?? (moved.has(`${x} ${y}`) ? filling : {}));
  });
}

export const cells: Declaration[] = [
  stdcall(
    `BOOL FillConsoleOutputCharacter[AW](HANDLE hConsoleOutput, WCHAR cCharacter, DWORD nLength, COORD dwWriteCoord,
      _Out_opt_ LPDWORD lpNumberOfCharsWritten)`,
    run('write', (cell, code, _, { toWide }) => assign(cell, { Char: toWide(code) })),
  ),
  stdcall(
    `BOOL FillConsoleOutputAttribute(HANDLE hConsoleOutput, WORD wAttribute, DWORD nLength, COORD dwWriteCoord,
      _Out_opt_ LPDWORD lpNumberOfAttrsWritten)`,
    run('write', (cell, Attributes) => assign(cell, { Attributes })),
  ),
  stdcall(
    `BOOL WriteConsoleOutputCharacter[AW](HANDLE hConsoleOutput, LPTSTR lpCharacter, DWORD nLength, COORD dwWriteCoord,
      _Out_opt_ LPDWORD lpNumberOfCharsWritten)`,
    run('write', (cell, buffer, index, { toWide }, { memory, text }) => {
      cell.Char = toWide(text.unit === 1 ? memory.u8(buffer + index) : memory.u16(buffer + 2 * index));
    }),
    PROBES,
  ),
  stdcall(
    `BOOL WriteConsoleOutputAttribute(HANDLE hConsoleOutput, WORD* lpAttribute, DWORD nLength, COORD dwWriteCoord,
      _Out_opt_ LPDWORD lpNumberOfAttrsWritten)`,
    run('write', (cell, buffer, index) => assign(cell, { Attributes: cell.memory.u16(buffer + 2 * index) })),
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutputCharacter[AW](HANDLE hConsoleOutput, LPTSTR lpCharacter, DWORD nLength, COORD dwReadCoord,
      _Out_opt_ LPDWORD lpNumberOfCharsRead)`,
    run('read', ({ Char }, buffer, index, { fromWide }, { memory, text }) =>
      text.unit === 1 ? memory.setU8(buffer + index, fromWide(Char)) : memory.setU16(buffer + 2 * index, Char),
    ),
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutputAttribute(HANDLE hConsoleOutput, LPWORD lpAttribute, DWORD nLength, COORD dwReadCoord,
      _Out_opt_ LPDWORD lpNumberOfAttrsRead)`,
    run('read', ({ memory, Attributes }, buffer, index) => memory.setU16(buffer + 2 * index, Attributes)),
    PROBES,
  ),
  stdcall(
    `BOOL WriteConsoleOutput[AW](HANDLE hConsoleOutput, CHAR_INFO* lpBuffer, COORD dwBufferSize, COORD dwBufferCoord,
      PSMALL_RECT lpWriteRegion)`,
    block('write'),
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutput[AW](HANDLE hConsoleOutput, PCHAR_INFO lpBuffer, COORD dwBufferSize, COORD dwBufferCoord,
      PSMALL_RECT lpReadRegion)`,
    block('read'),
    PROBES,
  ),
  stdcall(
    `BOOL ScrollConsoleScreenBuffer[AW](HANDLE hConsoleOutput, SMALL_RECT* lpScrollRectangle,
      SMALL_RECT* lpClipRectangle, COORD dwDestinationOrigin, CHAR_INFO* lpFill)`,
    scroll,
    PROBES,
  ),
];
