// A bare machine in long mode.
import { PTE_PRESENT, PTE_USER, PTE_WRITE } from '../../emulator/address-space.js';
import { Register } from '../../emulator/decode/instruction.js';
import type { EngineFactory } from '../../emulator/engine.js';
import { PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import { WideAddressSpace } from '../../emulator/wide-address-space.js';
import { BareMachine, hex } from './harness.js';

export const WIDE_CODE = 0x1_4000_1000;
/** At home. */
export const WIDE_DATA = 0x1_4002_0000;
export const WIDE_STACK_TOP = 0x7ffe_1234_0000;

/** A 64-bit number as text for `hex`. */
export const qword = (value: number | bigint) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer).toString('hex');

export class LongMachine extends BareMachine {
  readonly wide = new WideAddressSpace(this.physical, this.allocate(), (address) => this.pager(address));

  /** Has 4 pages each of code, data and stack. */
  constructor(factory: EngineFactory) {
    super(factory);
    const { wide, core } = this;
    wide.home = RAM_START + (31 << 20) - wide.homeOf(WIDE_DATA);
    this.map(WIDE_CODE, 4, wide);
    this.map(WIDE_STACK_TOP - 4 * PAGE_SIZE, 4, wide);
    for (let page = WIDE_DATA; page < WIDE_DATA + 4 * PAGE_SIZE; page += PAGE_SIZE) this.place(page, wide.homeOf(page));
    core.space = wide;
    core.setRegister(Register.Esp, WIDE_STACK_TOP - 0x100);
  }

  place(address: number, frame: number, writable = true) {
    this.mapFrame(address, frame, PTE_PRESENT | PTE_USER | (writable ? PTE_WRITE : 0), this.wide);
  }

  override load(code: string, address = WIDE_CODE) {
    this.wide.write(address, hex(`${code}\ncc`));
    this.core.eip = address;
    return this;
  }
}
