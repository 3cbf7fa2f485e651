// String instructions. Each repetition counts as an instruction, and all but the last end in a jump to the same one,
// so faults, single steps and preemption in the middle need nothing special.

import { Register, Repeat, SegmentNumber } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { State } from '../layout.js';
import { PAGE_MASK, PAGE_SIZE } from '../physical-memory.js';
import type { Local } from '../wasm/function-builder.js';
import { iN, narrow, nonzero, wide } from '../wasm/integer.js';
import { copyMemory, fillMemory, type Int, i32, i64, select, type Value } from '../wasm/value.js';
import { addressRegister, signExtend, sizeOf } from './widths.js';

/** Fewer repetitions than this are not worth the set-up of a bulk operation. */
const LEAST_BULK = 4;
/** Up to this many bytes, a loop is quicker than a call to the host's memmove. */
const MOST_LOOPED = 64;

interface StringOperation {
  readonly pointers: readonly Register[];
  readonly compares?: boolean;
  once(e: Emitter, size: number): void;
  /** Does `count` repetitions upwards, within one page, or else sets it to 0. */
  bulk?(e: Emitter, size: number, count: Local): void;
}

const pointer = (e: Emitter, register: Register): Value => addressRegister(e, register).get();
const source = (e: Emitter, size: number): Value =>
  integerAt(e, e.locate(pointer(e, Register.Esi), size, Use.Read), size).get();
const target = (e: Emitter, size: number, use: Use): Place =>
  integerAt(e, e.locate(pointer(e, Register.Edi), size, use, SegmentNumber.Es), size);
const least = (e: Emitter, a: Value, b: Value): Value => {
  const other = e.temp(b);
  return e.temp(iN.select(iN.ltU(a, other), a, other));
};

/** Calls `store` for each offset below `length`, by eights and then by elements. */
function eachOffset(e: Emitter, size: number, length: Value, store: (offset: Value, bytes: number) => void): void {
  const offset = e.variable(0);
  for (const bytes of new Set([8, size])) {
    e.loop((again) =>
      e.if(i32.leU(i32.add(offset, bytes), length), () => {
        store(offset, bytes);
        e.set(offset, i32.add(offset, bytes));
        e.br(again);
      }),
    );
  }
}

const MOVE: StringOperation = {
  pointers: [Register.Esi, Register.Edi],
  once(e, size) {
    const value = source(e, size);
    target(e, size, Use.Write).set(value);
  },
  bulk(e, size, count) {
    const from = e.peek(pointer(e, Register.Esi), Use.Read);
    const to = e.peek(pointer(e, Register.Edi), Use.Write, SegmentNumber.Es);
    // A target just above the source repeats what has been copied, so go no further than the gap.
    const gap = e.temp(i32.divU(i32.sub(to, from), size));
    e.set(count, select(i32.and(i32.ne(from, 0), i32.ne(to, 0)), least(e, count, gap), 0));
    const length = e.temp(i32.mul(count, size));
    const copy = (offset: Value, bytes: number): void => {
      if (bytes === 8) e.emit(i64.store(i32.add(to, offset), i64.load(i32.add(from, offset))));
      else integerAt(e, i32.add(to, offset), size).set(integerAt(e, i32.add(from, offset), size).get());
    };
    e.if(
      i32.gtU(length, MOST_LOOPED),
      () => e.emit(copyMemory(to, from, length)),
      () => eachOffset(e, size, length, copy),
    );
  },
};

const STORE: StringOperation = {
  pointers: [Register.Edi],
  once: (e, size) => target(e, size, Use.Write).set(e.register(Register.Eax, size).get()),
  bulk(e, size, count) {
    const to = e.peek(pointer(e, Register.Edi), Use.Write, SegmentNumber.Es);
    e.set(count, select(to, count, 0));
    const length = e.temp(i32.mul(count, size));
    const value = e.register(Register.Eax, size).get();
    const pattern = e.temp(i64.mul(wide(value), i64.const((2n ** 64n - 1n) / (256n ** BigInt(size) - 1n))));
    const fill = (offset: Value, bytes: number): void => {
      if (bytes === 8) e.emit(i64.store(i32.add(to, offset), pattern));
      else integerAt(e, i32.add(to, offset), size).set(value);
    };
    const oneByte = i64.eq(pattern, i64.rotl(pattern, i64.const(8)));
    e.if(
      i32.and(oneByte, i32.gtU(length, MOST_LOOPED)),
      () => e.emit(fillMemory(to, narrow(value), length)),
      () => eachOffset(e, size, length, fill),
    );
  },
};

const LOAD: StringOperation = {
  pointers: [Register.Esi],
  once: (e, size) => e.register(Register.Eax, size).set(source(e, size)),
};

const COMPARE: StringOperation = {
  pointers: [Register.Esi, Register.Edi],
  compares: true,
  once: (e, size) => e.flags.setSubtraction(size, source(e, size), target(e, size, Use.Read).get()),
};

const SCAN: StringOperation = {
  pointers: [Register.Edi],
  compares: true,
  once: (e, size) =>
    e.flags.setSubtraction(size, e.register(Register.Eax, size).get(), target(e, size, Use.Read).get()),
};

const goesDown = (): Value => i32.and(i32.load(State.SystemFlags), Flag.Direction);

function advance(e: Emitter, { pointers }: StringOperation, bytes: Int): void {
  const distance = e.temp(signExtend(4, select(goesDown(), i32.sub(0, bytes), bytes), e.form.addressSize));
  for (const register of pointers) addressRegister(e, register).set(iN.add(pointer(e, register), distance));
}

/** Does as many repetitions at once as the pages and the fuel allow, perhaps none, and returns how many. */
function tryBulk(e: Emitter, operation: StringOperation, remaining: Value): Local {
  const size = sizeOf(e);
  const count = e.variable(0);
  if (!operation.bulk || e.form.addressSize === 2) return count;
  const fuel = e.fuel();
  e.if(i32.and(i32.and(iN.geU(remaining, LEAST_BULK), i32.gtS(fuel, 1)), i32.eqz(goesDown())), () => {
    const inPage = (register: Register): Value =>
      i32.divU(i32.sub(PAGE_SIZE, i32.and(narrow(pointer(e, register)), PAGE_MASK)), size);
    e.set(
      count,
      operation.pointers.reduce(
        (most, register) => least(e, most, inPage(register)),
        narrow(least(e, remaining, fuel)),
      ),
    );
    operation.bulk?.(e, size, count);
  });
  return count;
}

function repeat(e: Emitter, operation: StringOperation): void {
  const size = sizeOf(e);
  const counter = addressRegister(e, Register.Ecx);
  const remaining = counter.get();
  const again = e.variable(0);
  e.if(nonzero(remaining), () => {
    const count = tryBulk(e, operation, remaining);
    e.if(i32.eqz(count), () => {
      operation.once(e, size);
      e.set(count, 1);
    });
    advance(e, operation, i32.mul(count, size));
    counter.set(iN.sub(remaining, count));
    e.retire(i32.sub(count, 1));
    e.set(again, iN.ne(remaining, count));
    if (operation.compares)
      e.set(again, i32.and(again, e.flags.test(e.form.repeat === Repeat.WhileEqual ? 'e' : 'ne')));
  });
  e.jumpIf(again, e.temp(e.address));
}

const stringInstruction =
  (operation: StringOperation): Semantics =>
  (e) => {
    if (e.form.repeat !== Repeat.No) return repeat(e, operation);
    operation.once(e, sizeOf(e));
    advance(e, operation, sizeOf(e));
  };

/** By Code, as SSE2 has a `movsd` and a `cmpsd` of its own. */
export function stringSemantics(): SemanticsTable {
  const table: SemanticsTable = {};
  for (const [letter, memory, register] of [
    ['b', 'm8', 'AL'],
    ['w', 'm16', 'AX'],
    ['d', 'm32', 'EAX'],
    ['q', 'm64', 'RAX'],
  ]) {
    table[`Movs${letter}_${memory}_${memory}`] = stringInstruction(MOVE);
    table[`Cmps${letter}_${memory}_${memory}`] = stringInstruction(COMPARE);
    table[`Stos${letter}_${memory}_${register}`] = stringInstruction(STORE);
    table[`Lods${letter}_${register}_${memory}`] = stringInstruction(LOAD);
    table[`Scas${letter}_${register}_${memory}`] = stringInstruction(SCAN);
  }
  return table;
}
