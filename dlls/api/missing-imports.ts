// A function that no system DLL has can still be linked to: it is a stub that stops the run by name if it is called.
import { AccessFault, type Memory } from '../../emulator/memory.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { STUB_TRAP_END, trapCode } from './stubs.js';

/** In place of an API's number. The name follows the code. */
export const MISSING_API = 0x40000000;
const LONGEST_NAME = 512;
const CODE = trapCode(MISSING_API);

/** `symbol` is `dll!Name`, or `dll!#12`. */
export const missingStub = (symbol: string): Uint8Array =>
  Uint8Array.of(...CODE, ...ANSI.encode(symbol.slice(0, LONGEST_NAME)), 0);

export const isMissingStub = (code: { u8(at: number): number }, at: number): boolean =>
  CODE.every((byte, index) => code.u8(at + index) === byte);

/** Of the stub whose `sysenter` ends at `eip`. Any code can make that call, so there may be no name. */
export function missingName(memory: Memory, eip: number): string | undefined {
  try {
    return ANSI.read(memory, eip - STUB_TRAP_END + CODE.length, LONGEST_NAME);
  } catch (error) {
    if (error instanceof AccessFault) return undefined;
    throw error;
  }
}
