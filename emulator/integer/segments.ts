// Segment registers, far transfers and descriptors. Every code segment is taken to be flat, and of the present mode.

import { Kind, Register, SegmentNumber } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag, USER_SYSTEM_FLAGS } from '../emit/flags.js';
import { HOST, Inquiry } from '../emit/services.js';
import { SEGMENT_REGISTERS, Vector } from '../engine.js';
import { Segment, State } from '../layout.js';
import { narrow } from '../wasm/integer.js';
import { type Int, i32, select, type Value } from '../wasm/value.js';
import { checked } from './control.js';
import { loadFlags, moveStack, push, stackArea, stackBytes, stackSlot } from './stack.js';
import { signExtend, sizeOf } from './widths.js';

const PRIVILEGE = 3;
const NESTED_TASK = 0x4000;
/** Where Windows keeps its task state segment. */
const TASK_REGISTER = 0x28;
/** PG, WP, NE, ET, MP and PE. */
const CR0 = 0x8001_0033;

const interpreted =
  (semantics: Semantics): Semantics =>
  (e) =>
    e.interpretOnly(() => semantics(e));

const selectorIn = (e: Emitter, segment: Int): Value =>
  e.temp(i32.load(i32.mul(segment, Segment.Size), State.Segments + Segment.Selector));

/** `mov` and `pop` are `alone`: after one that loads SS, there is no trap until ESP can have been loaded too. */
function load(e: Emitter, segment: Int, selector: Value, alone = false): void {
  e.call(HOST.loadSegment, segment, i32.and(narrow(selector), 0xffff), Number(alone));
}

function farPointer(e: Emitter, operand: number): [offset: Value, selector: Value] {
  const { kind, size } = e.form.operands[operand];
  if (kind === Kind.Immediate) return [e.value(0), e.value(1)];
  const pointer = e.memory(size, Use.Read);
  return [integerAt(e, pointer, size - 2).get(), integerAt(e, pointer, 2, size - 2).get()];
}

const loadFarPointer = (segment: SegmentNumber): Semantics =>
  interpreted((e) => {
    const [offset, selector] = farPointer(e, 1);
    load(e, segment, selector);
    e.operand(0, Use.Write).set(offset);
  });

const farJump = interpreted((e) => {
  const [offset, selector] = farPointer(e, 0);
  checked(e, offset);
  load(e, SegmentNumber.Cs, selector);
  e.jump(offset);
});

const farCall = interpreted((e) => {
  const size = stackBytes(e) / 2;
  const [offset, selector] = farPointer(e, 0);
  const caller = selectorIn(e, SegmentNumber.Cs);
  checked(e, offset);
  // A bad selector is reported before a bad stack, and either leaves CS as it was.
  load(e, SegmentNumber.Cs, selector);
  load(e, SegmentNumber.Cs, caller);
  const area = stackArea(e, -2 * size, 2 * size, Use.Write);
  load(e, SegmentNumber.Cs, selector);
  integerAt(e, area, size, size).set(caller);
  integerAt(e, area, size).set(e.next);
  moveStack(e, -2 * size);
  e.jump(offset);
});

const farReturn = (withFlags: boolean): Semantics =>
  interpreted((e) => {
    const switchesStack = withFlags && e.form.pointerSize === 8;
    const total = stackBytes(e);
    const size = total / (switchesStack ? 5 : withFlags ? 3 : 2);
    if (withFlags) e.raiseIf(i32.and(i32.load(State.SystemFlags), NESTED_TASK), Vector.GeneralProtection);
    const area = stackArea(e, 0, total, Use.Read);
    const word = (index: number): Value => integerAt(e, area, size, index * size).get();
    e.raiseIf(i32.ne(i32.and(narrow(word(1)), PRIVILEGE), PRIVILEGE), Vector.GeneralProtection);
    const target = checked(e, word(0));
    load(e, SegmentNumber.Cs, word(1));
    if (switchesStack) load(e, SegmentNumber.Ss, word(4));
    if (withFlags) loadFlags(e, size, word(2), USER_SYSTEM_FLAGS | Flag.Resume);
    if (switchesStack) e.register(Register.Esp).set(word(3));
    else moveStack(e, e.form.operands.length > 0 ? i32.add(e.read(0), total) : total);
    e.jump(target);
  });

const inquiring = (inquiry: Inquiry): Semantics =>
  interpreted((e) => {
    const last = e.form.operands.length - 1;
    const [valid, answer] = e.call(HOST.inquire, inquiry, i32.and(narrow(e.read(last)), 0xffff));
    if (last > 0) e.if(valid, () => e.operand(0, Use.Write).set(answer));
    e.flags.update({ [Flag.Zero]: valid });
  });

const storeTableRegister = (table: number): Semantics =>
  interpreted((e) => {
    const { pointerSize } = e.form;
    const target = e.memory(2 + pointerSize, Use.Write);
    const [base, limit] = e.call(HOST.tableRegister, table);
    integerAt(e, target, 2).set(limit);
    integerAt(e, target, pointerSize, 2).set(signExtend(4, base, pointerSize));
  });

const storing =
  (value: number): Semantics =>
  (e) =>
    e.operand(0, Use.Write).set(value);

function adjustPrivilege(e: Emitter): void {
  const target = e.operand(0, Use.Modify);
  const selector = target.get();
  const wanted = e.temp(i32.and(e.read(1), PRIVILEGE));
  const raised = e.temp(i32.ltU(i32.and(selector, PRIVILEGE), wanted));
  target.set(select(raised, i32.or(i32.and(selector, ~PRIVILEGE), wanted), selector));
  e.flags.update({ [Flag.Zero]: raised });
}

const popSegment = interpreted((e) => {
  load(e, e.value(0), stackSlot(e, 0, sizeOf(e), Use.Read).get(), true);
  moveStack(e, stackBytes(e));
});

export function segmentSemantics(): SemanticsTable {
  const table: SemanticsTable = {
    les: loadFarPointer(SegmentNumber.Es),
    lss: loadFarPointer(SegmentNumber.Ss),
    lds: loadFarPointer(SegmentNumber.Ds),
    lfs: loadFarPointer(SegmentNumber.Fs),
    lgs: loadFarPointer(SegmentNumber.Gs),
    retf: farReturn(false),
    iret: farReturn(true),
    iretd: farReturn(true),
    iretq: farReturn(true),
    lar: inquiring(Inquiry.AccessRights),
    lsl: inquiring(Inquiry.Limit),
    verr: inquiring(Inquiry.Readable),
    verw: inquiring(Inquiry.Writable),
    sgdt: storeTableRegister(0),
    sidt: storeTableRegister(1),
    sldt: storing(0),
    str: storing(TASK_REGISTER),
    smsw: storing(CR0),
    arpl: adjustPrivilege,
  };
  for (const operand of ['rm16', 'r32m16', 'r64m16']) {
    table[`Mov_${operand}_Sreg`] = (e) => e.operand(0, Use.Write).set(selectorIn(e, e.value(1)));
    table[`Mov_Sreg_${operand}`] = interpreted((e) => load(e, e.value(0), e.read(1), true));
  }
  for (const operand of ['ptr1616', 'ptr1632', 'm1616', 'm1632', 'm1664']) {
    table[`Jmp_${operand}`] = farJump;
    table[`Call_${operand}`] = farCall;
  }
  for (const suffix of SEGMENT_REGISTERS.flatMap((name) => [...'wdq'].map((size) => `${size}_${name.toUpperCase()}`))) {
    table[`Push${suffix}`] = (e) => push(e, selectorIn(e, e.value(0)));
    table[`Pop${suffix}`] = popSegment;
  }
  return table;
}
