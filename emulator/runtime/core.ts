// A processor's registers, which lie in the engine's part of physical memory.
import { type AddressSpace, highWord } from '../address-space.js';
import { Register, SegmentNumber } from '../decode/instruction.js';
import { type Descriptor, descriptorToLoad } from '../descriptors.js';
import { ARITHMETIC_FLAGS, evaluateFlags, FIXED_FLAGS, Flag, PLAIN_RESULT, USER_SYSTEM_FLAGS } from '../emit/flags.js';
import { type Core, type Platform, SEGMENT_REGISTERS, type SegmentRegister, type Vector } from '../engine.js';
import { FLAT_END, PARKED_CORES, Segment, State, segmentState } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import {
  popFloat,
  pushFloat,
  resetFloatingPoint,
  restoreFloatingPoint,
  saveFloatingPoint,
  xmmRegisters,
} from '../x87/host.js';

const WORD = 2 ** 32;
const CODE_SELECTOR = 0x1b;
const DATA_SELECTOR = 0x23;
const RING_3 = 3;
const FLAT = { base: 0, limit: WORD - 1, readable: true, writable: true };
/** Optimized code takes these to be flat. */
const FLAT_SEGMENTS = [SegmentNumber.Es, SegmentNumber.Ss, SegmentNumber.Ds];
const GS_BASE = segmentState(SegmentNumber.Gs) + Segment.WideBase;
const DEBUG_ADDRESSES = 4;
const DEBUG_CONTROL = 7;
const DEBUG_ENABLE_BITS = 0xff;

export class WasmCore implements Core {
  gdt = { base: 0, limit: 0 };
  idt = { base: 0, limit: 0 };
  /** Set by loading SS, which puts off a single-step trap for one instruction. */
  inhibitsTrap = false;
  /** The address of the `rep` instruction that is part done, whose breakpoints have had their turn. */
  repeating: number | undefined;
  usesDebugRegisters = false;
  /** Follows the address space. */
  long = false;
  private readonly physical: PhysicalMemory;
  private readonly words: Int32Array;
  private readonly debugRegisters = new Float64Array(8);
  private flat = true;
  declare private currentSpace: AddressSpace;
  /** Where the state is when it is active, and when it is parked. */
  private readonly xmmViews: readonly DataView[];
  /** Where the state is now, as an index of words. */
  private first: number;

  constructor(
    readonly number: number,
    private readonly platform: Platform,
  ) {
    this.physical = platform.physical;
    this.words = platform.physical.words;
    this.first = this.parking;
    this.xmmViews = [0, 4 * this.parking].map((base) => xmmRegisters(this.physical, base));
    this.eflags = 0;
    resetFloatingPoint(this.physical, 4 * this.first);
    for (let segment = SegmentNumber.Es; segment <= SegmentNumber.Gs; segment++)
      this.setSegment(segment, DATA_SELECTOR, FLAT);
    this.setSegment(SegmentNumber.Cs, CODE_SELECTOR, { ...FLAT, writable: false });
  }

  /** Moves the state to address 0, where generated code works on it. */
  activate(): void {
    this.moveTo(0);
  }

  park(): void {
    this.moveTo(this.parking);
  }

  /** Whether the host must look between any two instructions. */
  get needsStepping(): boolean {
    return (
      (this.words[this.first + State.SystemFlags / 4] & (Flag.Trap | Flag.Resume)) !== 0 ||
      !(this.flat || this.long) ||
      this.usesDebugRegisters
    );
  }

  get systemFlags(): number {
    return this.word(State.SystemFlags);
  }

  get space(): AddressSpace {
    return this.currentSpace;
  }
  set space(space: AddressSpace) {
    this.currentSpace = space;
    this.long = space.pointerSize === 8;
  }

  register(number: number): number {
    return this.pointer(8 * number);
  }

  setRegister(number: number, value: number): void {
    this.setPointer(8 * number, value);
  }

  register64(number: number): bigint {
    return this.physical.view.getBigUint64(4 * this.first + 8 * number, true);
  }

  setRegister64(number: number, value: bigint): void {
    this.physical.view.setBigUint64(4 * this.first + 8 * number, value, true);
  }

  get gsBase(): number {
    return this.pointer(GS_BASE);
  }
  set gsBase(value: number) {
    this.setPointer(GS_BASE, value);
  }

  get xmm(): DataView {
    return this.xmmViews[this.first === 0 ? 0 : 1];
  }

  get eax(): number {
    return this.words[this.first + 2 * Register.Eax] >>> 0;
  }
  set eax(value: number) {
    this.setLowerHalf(Register.Eax, value);
  }

  get ecx(): number {
    return this.words[this.first + 2 * Register.Ecx] >>> 0;
  }
  set ecx(value: number) {
    this.setLowerHalf(Register.Ecx, value);
  }

  get edx(): number {
    return this.words[this.first + 2 * Register.Edx] >>> 0;
  }
  set edx(value: number) {
    this.setLowerHalf(Register.Edx, value);
  }

  get ebx(): number {
    return this.words[this.first + 2 * Register.Ebx] >>> 0;
  }
  set ebx(value: number) {
    this.setLowerHalf(Register.Ebx, value);
  }

  get esp(): number {
    return this.words[this.first + 2 * Register.Esp] >>> 0;
  }
  set esp(value: number) {
    this.setLowerHalf(Register.Esp, value);
  }

  get ebp(): number {
    return this.words[this.first + 2 * Register.Ebp] >>> 0;
  }
  set ebp(value: number) {
    this.setLowerHalf(Register.Ebp, value);
  }

  get esi(): number {
    return this.words[this.first + 2 * Register.Esi] >>> 0;
  }
  set esi(value: number) {
    this.setLowerHalf(Register.Esi, value);
  }

  get edi(): number {
    return this.words[this.first + 2 * Register.Edi] >>> 0;
  }
  set edi(value: number) {
    this.setLowerHalf(Register.Edi, value);
  }

  get eip(): number {
    return this.pointer(State.Eip);
  }
  set eip(value: number) {
    this.setPointer(State.Eip, value);
  }

  get eflags(): number {
    const arithmetic = evaluateFlags(this.words, this.first);
    return arithmetic | this.word(State.SystemFlags) | FIXED_FLAGS;
  }
  set eflags(value: number) {
    this.setWord(State.FlagLeft, PLAIN_RESULT);
    this.setWord(State.FlagRight, 0);
    this.setWord(State.FlagMode, value & ARITHMETIC_FLAGS);
    this.setWord(State.SystemFlags, value & (USER_SYSTEM_FLAGS | Flag.Resume));
  }

  selector(segment: SegmentRegister): number {
    return this.word(segmentState(SEGMENT_REGISTERS.indexOf(segment)) + Segment.Selector);
  }

  loadSegment(segment: SegmentRegister, selector: number): boolean {
    return this.tryLoadSegment(SEGMENT_REGISTERS.indexOf(segment), selector & 0xffff) === undefined;
  }

  /** Returns the fault, if there is one. */
  tryLoadSegment(segment: SegmentNumber, selector: number): Vector | undefined {
    const descriptor = descriptorToLoad(this.platform.supervisor, this.gdt, SEGMENT_REGISTERS[segment], selector);
    if (typeof descriptor === 'number') return descriptor;
    this.setSegment(segment, segment === SegmentNumber.Cs ? selector | RING_3 : selector, descriptor);
    this.flat = FLAT_SEGMENTS.every((each) => this.word(segmentState(each) + Segment.WriteEnd + 4) === FLAT_END / WORD);
    return undefined;
  }

  debugRegister(index: number): number {
    return this.debugRegisters[index];
  }

  setDebugRegister(index: number, value: number): void {
    this.debugRegisters[index] = index < DEBUG_ADDRESSES && this.long ? value : value >>> 0;
    this.usesDebugRegisters = (this.debugRegisters[DEBUG_CONTROL] & DEBUG_ENABLE_BITS) !== 0;
  }

  saveFloatingPoint(area: Uint8Array): void {
    saveFloatingPoint(this.physical, 4 * this.first, area, this.long);
  }

  restoreFloatingPoint(area: Uint8Array): void {
    restoreFloatingPoint(this.physical, 4 * this.first, area, this.long);
  }

  pushFloat(value: number): void {
    pushFloat(this.physical, 4 * this.first, value);
  }

  popFloat(): number {
    return popFloat(this.physical, 4 * this.first);
  }

  private get parking(): number {
    return (PARKED_CORES + this.number * State.Size) / 4;
  }

  private moveTo(first: number): void {
    this.words.copyWithin(first, this.first, this.first + State.Size / 4);
    this.first = first;
  }

  private word(offset: number): number {
    return this.words[this.first + (offset >> 2)];
  }

  private setWord(offset: number, value: number): void {
    this.words[this.first + (offset >> 2)] = value;
  }

  private pointer(offset: number): number {
    const low = this.word(offset) >>> 0;
    return this.long ? low + this.word(offset + 4) * WORD : low;
  }

  private setPointer(offset: number, value: number): void {
    this.setWord(offset, value);
    this.setWord(offset + 4, highWord(value));
  }

  private setLowerHalf(register: Register, value: number): void {
    this.words[this.first + 2 * register] = value;
    this.words[this.first + 2 * register + 1] = 0;
  }

  private setSegment(
    segment: SegmentNumber,
    selector: number,
    { base, limit, readable, writable }: Pick<Descriptor, keyof typeof FLAT>,
  ): void {
    const state = segmentState(segment);
    const end = base === 0 && limit === FLAT.limit ? FLAT_END : limit + 1;
    this.setWord(state + Segment.Selector, selector);
    this.setWord(state + Segment.Base, base);
    this.setPointer(state + Segment.ReadEnd, readable ? end : 0);
    this.setPointer(state + Segment.WriteEnd, writable ? end : 0);
  }
}
