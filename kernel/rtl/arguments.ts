// From the slots on a guest's stack to the values that a body, a trace or a hook gets.
import type { Memory } from '../../emulator/memory.js';
import { Cell, readValue } from './cell.js';
import type { Argument, Parameter } from './prototype.js';
import { ANSI, type Charset, WIDE } from './strings.js';

/** `first` is the address of the first argument; `text` is the form of an LPCTSTR. */
export function readArgument(memory: Memory, first: number, { kind, offset }: Parameter, text: Charset): Argument {
  const value = readValue(memory, first + offset, kind);
  switch (kind) {
    case 'boolean':
    case 'flag':
      return value !== 0;
    case 'ansi':
    case 'wide':
    case 'text':
      return value === 0 ? null : (kind === 'ansi' ? ANSI : kind === 'wide' ? WIDE : text).read(memory, Number(value));
    default:
      return value;
  }
}

export function bodyArgument(memory: Memory, first: number, parameter: Parameter, text: Charset): Argument | Cell {
  const { kind, cell, offset } = parameter;
  if (kind === 'unsigned' || kind === 'handle') return memory.u32(first + offset);
  if (cell) return new Cell(memory, memory.pointer(first + offset), cell.kind, cell.isOptional);
  if (parameter.isWhole) return memory.whole(first + offset);
  const value = readArgument(memory, first, parameter, text);
  return kind === 'pointer' && (value as number) < 0 ? unsignedSize(parameter.type, value as number) : value;
}

/** A number cannot hold a 64-bit size such as -1. C's functions get it as a 32-bit caller's, and Windows' as too large. */
function unsignedSize(type: string, value: number): number {
  if (type === 'size_t') return Math.max(value, -(2 ** 31)) >>> 0;
  return type === 'SIZE_T' ? 2 ** 52 : value;
}
