// An EXCEPTION_RECORD, as the host holds one.
import type { Memory } from '../../emulator/memory.js';
import { EXCEPTION_RECORD } from '../layouts/index.js';

export const EXCEPTION_NONCONTINUABLE = 1;
export const EXCEPTION_MAXIMUM_PARAMETERS = 15;

export interface ExceptionRecord {
  code: number;
  flags: number;
  address: number;
  parameters: number[];
  /** The guest address of the record that this one is chained to. */
  chained?: number;
}

export function readExceptionRecord(memory: Memory, address: number): ExceptionRecord {
  const view = EXCEPTION_RECORD.at(memory, address);
  const length = Math.min(view.NumberParameters, EXCEPTION_MAXIMUM_PARAMETERS);
  const parameters = Array.from({ length }, (_, index) => view.ExceptionInformation.get(index));
  return {
    code: view.ExceptionCode >>> 0,
    flags: view.ExceptionFlags,
    address: view.ExceptionAddress,
    parameters,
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
  for (const [index, value] of record.parameters.entries()) view.ExceptionInformation.set(index, value);
}
