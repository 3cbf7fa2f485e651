// Reading and changing the screen's cells, in runs and in rectangles.

import type { Cell, Screen } from '../../../kernel/io/console/screen.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { characterCode, characterOf } from './input.js';
import { type Point, pointOf, SMALL_RECT, screenOf } from './output.js';

const CHAR_INFO = struct('_CHAR_INFO', { Char: 'Uint2B', Attributes: 'Uint2B' });

const toCharacter = (call: Call, code: number): string =>
  characterOf(call, code, call.kernel.io.console.outputCodePage);
const toCode = (call: Call, character: string): number =>
  characterCode(call, character, call.kernel.io.console.outputCodePage);

function readCell(call: Call, address: number): Cell {
  const { Char, Attributes } = CHAR_INFO.at(call.memory, address);
  return { character: toCharacter(call, Char), attributes: Attributes };
}

function allPoints({ columns, rows }: Screen): Point[] {
  return Array.from({ length: columns * rows }, (_, index) => ({ x: index % columns, y: Math.floor(index / columns) }));
}

/** A run goes on from row to row, to the end of the screen. Stores its length. */
function runOf(call: Call, screen: Screen, coord: number, length: number, count: number): Point[] {
  const { x, y } = pointOf(coord);
  const first = y * screen.columns + x;
  const points = screen.contains(x, y) ? allPoints(screen).slice(first, first + length) : [];
  call.output(count, points.length);
  return points;
}

/** The points are in order, and those of one row are neighbours. */
function paint(call: Call, screen: Screen, points: Point[], change: (index: number) => Partial<Cell>): boolean {
  const cells = points.map(({ x, y }, index) => ({ ...screen.cell(x, y), ...change(index) }));
  let output = '';
  for (let start = 0, end = 1; start < points.length; end++) {
    if (points[end]?.y === points[start].y) continue;
    output += screen.paint(points[start].x, points[start].y, cells.slice(start, end));
    start = end;
  }
  call.kernel.io.console.show(screen, output);
  return true;
}

type Run = [length: number, coord: number, count: number];

function paintRun(
  call: Call,
  handle: number,
  [length, coord, count]: Run,
  change: (index: number) => Partial<Cell>,
): boolean {
  const screen = screenOf(call, handle);
  return paint(call, screen, runOf(call, screen, coord, length, count), change);
}

function readRun(call: Call, handle: number, [length, coord, count]: Run): Cell[] {
  const screen = screenOf(call, handle);
  return runOf(call, screen, coord, length, count).map(({ x, y }) => screen.cell(x, y));
}

function isInside({ memory }: Call, rectangle: number, { x, y }: Point): boolean {
  const { Left, Top, Right, Bottom } = SMALL_RECT.at(memory, rectangle);
  return x >= Left && x <= Right && y >= Top && y <= Bottom;
}

type Block = [buffer: number, size: number, coord: number, region: number];

/** The screen's points in a region, each with its place in the guest's buffer. The region is cut to those. */
function blockOf(call: Call, screen: Screen, [buffer, size, coord, pointer]: Block): (Point & { address: number })[] {
  const region = SMALL_RECT.at(call.memory, pointer);
  const [extent, origin] = [pointOf(size), pointOf(coord)];
  const points = allPoints(screen).flatMap((point) => {
    const [x, y] = [point.x - region.Left + origin.x, point.y - region.Top + origin.y];
    const isUsed = isInside(call, pointer, point) && x < extent.x && y < extent.y;
    return isUsed ? { ...point, address: buffer + (y * extent.x + x) * CHAR_INFO.size } : [];
  });
  const [first, last] = [points[0], points[points.length - 1]];
  if (first) Object.assign(region, { Left: first.x, Top: first.y, Right: last.x, Bottom: last.y });
  return points;
}

function scroll(call: Call, handle: number, source: number, clip: number, destination: number, fill: number): boolean {
  const screen = screenOf(call, handle);
  const { Left, Top } = SMALL_RECT.at(call.memory, source);
  const target = pointOf(destination);
  const points = allPoints(screen).filter((point) => !clip || isInside(call, clip, point));
  return paint(call, screen, points, (index) => {
    const from = { x: points[index].x - target.x + Left, y: points[index].y - target.y + Top };
    if (isInside(call, source, from) && screen.contains(from.x, from.y)) return screen.cell(from.x, from.y);
    return isInside(call, source, points[index]) ? readCell(call, fill) : {};
  });
}

export const cells: Declaration[] = [
  stdcall(
    `BOOL FillConsoleOutputCharacter[AW](HANDLE hConsoleOutput, WCHAR cCharacter, DWORD nLength, COORD dwWriteCoord,
      LPDWORD lpNumberOfCharsWritten)`,
    (call, handle, code, ...run) => paintRun(call, handle, run, () => ({ character: toCharacter(call, code) })),
  ),
  stdcall(
    `BOOL FillConsoleOutputAttribute(HANDLE hConsoleOutput, WORD wAttribute, DWORD nLength, COORD dwWriteCoord,
      LPDWORD lpNumberOfAttrsWritten)`,
    (call, handle, attributes, ...run) => paintRun(call, handle, run, () => ({ attributes })),
  ),
  stdcall(
    `BOOL WriteConsoleOutputCharacter[AW](HANDLE hConsoleOutput, LPTSTR lpCharacter, DWORD nLength, COORD dwWriteCoord,
      LPDWORD lpNumberOfCharsWritten)`,
    (call, handle, buffer, ...run) => {
      const codeAt = (index: number): number =>
        call.text.unit === 1 ? call.memory.u8(buffer + index) : call.memory.u16(buffer + 2 * index);
      return paintRun(call, handle, run, (index) => ({ character: toCharacter(call, codeAt(index)) }));
    },
    PROBES,
  ),
  stdcall(
    `BOOL WriteConsoleOutputAttribute(HANDLE hConsoleOutput, WORD* lpAttribute, DWORD nLength, COORD dwWriteCoord,
      LPDWORD lpNumberOfAttrsWritten)`,
    (call, handle, buffer, ...run) =>
      paintRun(call, handle, run, (index) => ({ attributes: call.memory.u16(buffer + 2 * index) })),
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutputCharacter[AW](HANDLE hConsoleOutput, LPTSTR lpCharacter, DWORD nLength, COORD dwReadCoord,
      LPDWORD lpNumberOfCharsRead)`,
    (call, handle, buffer, ...run) => {
      const codes = readRun(call, handle, run).map(({ character }) => toCode(call, character));
      call.memory.write(buffer, new Uint8Array((call.text.unit === 1 ? Uint8Array : Uint16Array).from(codes).buffer));
      return true;
    },
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutputAttribute(HANDLE hConsoleOutput, LPWORD lpAttribute, DWORD nLength, COORD dwReadCoord,
      LPDWORD lpNumberOfAttrsRead)`,
    (call, handle, buffer, ...run) => {
      for (const [index, { attributes }] of readRun(call, handle, run).entries())
        call.memory.setU16(buffer + 2 * index, attributes);
      return true;
    },
    PROBES,
  ),
  stdcall(
    `BOOL WriteConsoleOutput[AW](HANDLE hConsoleOutput, CHAR_INFO* lpBuffer, COORD dwBufferSize, COORD dwBufferCoord,
      PSMALL_RECT lpWriteRegion)`,
    (call, handle, ...block) => {
      const screen = screenOf(call, handle);
      const points = blockOf(call, screen, block);
      return paint(call, screen, points, (index) => readCell(call, points[index].address));
    },
    PROBES,
  ),
  stdcall(
    `BOOL ReadConsoleOutput[AW](HANDLE hConsoleOutput, PCHAR_INFO lpBuffer, COORD dwBufferSize, COORD dwBufferCoord,
      PSMALL_RECT lpReadRegion)`,
    (call, handle, ...block) => {
      const screen = screenOf(call, handle);
      for (const { x, y, address } of blockOf(call, screen, block)) {
        const { character, attributes } = screen.cell(x, y);
        CHAR_INFO.initialize(call.memory, address, { Char: toCode(call, character), Attributes: attributes });
      }
      return true;
    },
    PROBES,
  ),
  stdcall(
    `BOOL ScrollConsoleScreenBuffer[AW](HANDLE hConsoleOutput, SMALL_RECT* lpScrollRectangle,
      SMALL_RECT* lpClipRectangle, COORD dwDestinationOrigin, CHAR_INFO* lpFill)`,
    scroll,
    PROBES,
  ),
];
