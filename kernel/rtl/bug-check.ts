// KeBugCheckEx. No guest can bring one about: each means that a debugger's edit has broken a kernel structure.
import { Halt } from './errors.js';
import { hex } from './format.js';

const CODES = {
  REFERENCE_BY_POINTER: 0x18,
  BAD_POOL_HEADER: 0x19,
  MEMORY_MANAGEMENT: 0x1a,
  KMODE_EXCEPTION_NOT_HANDLED: 0x1e,
  PFN_LIST_CORRUPT: 0x4e,
  PAGE_FAULT_IN_NONPAGED_AREA: 0x50,
  BAD_POOL_CALLER: 0xc2,
};

export class BugCheck extends Halt {
  readonly code: number;

  /** `problem` completes a sentence that begins with the address. */
  constructor(
    name: keyof typeof CODES,
    readonly address: number,
    problem: string,
  ) {
    super(
      'limit',
      `bug check 0x${hex(CODES[name], 2)} ${name}: a kernel structure is corrupt: ${hex(address)} ${problem}`,
    );
    this.code = CODES[name];
  }
}
