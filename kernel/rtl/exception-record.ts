// An EXCEPTION_RECORD, as the host holds one.
import type { Memory, Whole } from '../../emulator/memory.js';
import { EXCEPTION_RECORD } from '../layouts/index.js';

export const EXCEPTION_NONCONTINUABLE = 1;
export const EXCEPTION_MAXIMUM_PARAMETERS = 15;

export interface ExceptionRecord {
  code: number;
  flags: number;
  address: number;
  parameters: number[];
  /** The same with all their bits, for a record that a program has made. */
  wholes?: Whole[];
  /** The guest address of the record that this one is chained to. */
  chained?: number;
}

/** The parameters of a record, from an array of `count`. */
export function readParameters(
  memory: Memory,
  array: number,
  count: number,
): Pick<ExceptionRecord, 'parameters' | 'wholes'> {
  const length = Math.min(count, EXCEPTION_MAXIMUM_PARAMETERS);
  const wholes = Array.from({ length }, (_, index) => memory.whole(array + index * memory.pointerSize));
  const parameters = wholes.map(Number);
  return wholes.every(Number.isInteger) ? { parameters } : { parameters, wholes };
}

export function readExceptionRecord(memory: Memory, address: number): ExceptionRecord {
  const view = EXCEPTION_RECORD.at(memory, address);
  return {
    code: view.ExceptionCode >>> 0,
    flags: view.ExceptionFlags,
    address: view.ExceptionAddress,
    ...readParameters(memory, view.ExceptionInformation.address, view.NumberParameters),
    chained: view.ExceptionRecord,
  };
}

/** Writes no further than the record's last parameter. */
export function writeExceptionRecord(memory: Memory, address: number, record: ExceptionRecord): void {
  const view = EXCEPTION_RECORD.at(memory, address);
  view.ExceptionCode = record.code;
  view.ExceptionFlags = record.flags;
  view.ExceptionRecord = record.chained ?? 0;
  view.ExceptionAddress = record.address;
  view.NumberParameters = record.parameters.length;
  for (const [index, value] of (record.wholes ?? record.parameters).entries())
    memory.setPointer(view.ExceptionInformation.address + index * memory.pointerSize, value);
}
