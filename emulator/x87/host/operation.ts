// One x87 instruction in progress on the host. Once an unmasked exception has abandoned it, it changes no register.
import { Status } from '../layout.js';
import { decode, EXTENDED, encode, INDEFINITE, type Real, UNSUPPORTED } from '../soft/real.js';
import { Exception } from '../soft/rounding.js';
import { getExtended, setExtended, X87Context, type X87State } from '../state.js';

const scratch = new DataView(new ArrayBuffer(EXTENDED.bytes));

export class Operation extends X87Context {
  /** Some instructions leave C1 as it was. */
  keepsC1 = false;
  /** The exceptions that abandon the instruction if they are unmasked. */
  abandonedBy: number = Exception.OfOperands;
  /** For EFLAGS. */
  result = 0;
  private conditions: number;
  private overflowedStack = false;

  constructor(
    readonly state: X87State,
    /** The physical address of the memory operand, or whether the condition of `fcmov` holds. */
    readonly argument: number,
  ) {
    super(state.control & Exception.All, state.rounding, false);
    this.conditions = state.flags & Status.Conditions;
  }

  get abandoned(): boolean {
    return (this.unmasked & this.abandonedBy) !== 0;
  }

  get faultedStack(): boolean {
    return (this.raised & Status.StackFault) !== 0;
  }

  /** Whether ST(index) holds a value. If not, the stack has underflowed. */
  require(index: number): boolean {
    if (!this.state.isEmpty(this.state.slot(index))) return true;
    this.raised |= Exception.Invalid | Status.StackFault;
    return false;
  }

  /** Whether there is room to push. If not, the stack has overflowed. */
  requireRoom(): boolean {
    if (this.state.isEmpty(this.state.slot(-1))) return true;
    if (!this.faultedStack) this.overflowedStack = true;
    this.raised = Exception.Invalid | Status.StackFault;
    return false;
  }

  bits(index: number): bigint {
    return this.require(index) ? this.state.bits(this.state.slot(index)) : encode(INDEFINITE, EXTENDED);
  }

  value(index: number): Real {
    return this.require(index) ? decode(this.bits(index), EXTENDED) : UNSUPPORTED;
  }

  setBits(index: number, bits: bigint): void {
    if (!this.abandoned) this.state.setBits(this.state.slot(index), bits);
  }

  setValue(index: number, value: Real): void {
    this.setBits(index, encode(value, EXTENDED));
  }

  pushBits(bits: bigint): void {
    this.setBits(-1, this.requireRoom() ? bits : encode(INDEFINITE, EXTENDED));
    if (!this.abandoned) this.state.rotate(-1);
  }

  push(value: Real): void {
    this.pushBits(encode(value, EXTENDED));
  }

  pop(): void {
    if (this.abandoned) return;
    this.state.setEmpty(this.state.slot(0), true);
    this.state.rotate(1);
  }

  /** The memory operand, which has `bytes` bytes. */
  input(bytes: number): bigint {
    for (let i = 0; i < bytes; i += 2) scratch.setUint16(i, this.state.view.getUint16(this.argument + i));
    return BigInt.asUintN(8 * bytes, getExtended(scratch, 0));
  }

  output(bytes: number, bits: bigint): void {
    if (this.abandoned) return;
    setExtended(scratch, 0, bits);
    for (let i = 0; i < bytes; i += 2) this.state.view.setUint16(this.argument + i, scratch.getUint16(i));
  }

  setConditions(mask: number, conditions: number): void {
    this.conditions = (this.conditions & ~mask) | conditions;
  }

  finish(): void {
    const { state, abandoned } = this;
    const raised = abandoned ? this.raised & (this.abandonedBy | Status.StackFault) : this.raised;
    state.setWords(state.control, (state.flags & ~Status.Conditions) | this.conditions | raised);
    if (this.faultedStack) state.c1 = this.overflowedStack;
    else if (!this.keepsC1) state.c1 = this.roundedUp && !abandoned;
  }
}

export type HostSemantics = (op: Operation) => void;
export type Source = (op: Operation) => Real;
