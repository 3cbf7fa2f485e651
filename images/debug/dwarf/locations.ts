// Where an entry's code lies, and where a variable is kept: range lists, location lists and their expressions.
import type { ByteSource } from '../../bytes.js';
import { Cursor, damaged } from '../cursor.js';
import { type Activation, covers, displaced, inRegister, type Place, type Range } from '../model.js';
import { At, Form } from './constants.js';
import type { Attribute, Entry, InfoUnit } from './entries.js';

type Stretch = Range & { expression?: ByteSource };

const RANGE_ITEMS = ['end', 'base-index', 'indexes', 'index-length', 'offsets', 'base', 'addresses', 'length'] as const;
const LOCATION_ITEMS = [...RANGE_ITEMS.slice(0, 5), 'default', ...RANGE_ITEMS.slice(5)] as const;
const REGISTERS: Record<number, string[]> = {
  4: 'eax ecx edx ebx esp ebp esi edi'.split(' '),
  8: 'rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15'.split(' '),
};

const FIRST_XMM: Record<number, number> = { 4: 21, 8: 17 };

const enum Op {
  Addr = 0x03,
  Deref = 0x06,
  Const1u = 0x08,
  Const8s = 0x0f,
  Constu,
  Consts,
  And = 0x1a,
  Minus = 0x1c,
  Mul = 0x1e,
  Plus = 0x22,
  PlusUconst,
  Shl,
  Lit0 = 0x30,
  Reg0 = 0x50,
  Breg0 = 0x70,
  Regx = 0x90,
  Fbreg,
  CallFrameCfa = 0x9c,
  StackValue = 0x9f,
  Addrx = 0xa1,
}

function* oldList(unit: InfoUnit, offset: number, isLocation: boolean): Generator<Stretch> {
  const cursor = unit.dwarf.at(isLocation ? 'loc' : 'ranges', offset);
  for (let base = unit.root.address(At.LowPc) ?? 0; ; ) {
    const [start, end] = [cursor.unsigned(unit.addressSize), cursor.unsigned(unit.addressSize)];
    if (start === 0 && end === 0) return;
    if (start === 256 ** unit.addressSize - 1) base = end;
    else yield { start: base + start, end: base + end, expression: cursor.block(isLocation ? cursor.u16() : 0) };
  }
}

function* newList(unit: InfoUnit, { form, value }: Attribute, isLocation: boolean): Generator<Stretch> {
  const [section, table] = isLocation ? ['loclists', At.LoclistsBase] : ['rnglists', At.RnglistsBase];
  const cursor =
    form === Form.SecOffset
      ? unit.dwarf.at(section, Number(value))
      : unit.table(section, table, unit.table(section, table, 4 * Number(value)).u32());
  for (let base = unit.root.address(At.LowPc) ?? 0; ; ) {
    const item = (isLocation ? LOCATION_ITEMS : RANGE_ITEMS)[cursor.u8()] ?? damaged('a list has an unknown item');
    const next = (): number => {
      if (item === 'offsets') return base + cursor.uleb();
      return item.includes('index') ? unit.indexedAddress(cursor.uleb()) : cursor.unsigned(unit.addressSize);
    };
    if (item === 'end') return;
    if (item.startsWith('base')) base = next();
    else {
      const start = item === 'default' ? 0 : next();
      const end = item === 'default' ? Infinity : item.endsWith('length') ? start + cursor.uleb() : next();
      yield { start, end, expression: cursor.block(isLocation ? cursor.uleb() : 0) };
    }
  }
}

const listOf = (unit: InfoUnit, attribute: Attribute, isLocation: boolean): Stretch[] => [
  ...(unit.version < 5 ? oldList(unit, Number(attribute.value), isLocation) : newList(unit, attribute, isLocation)),
];

/** Code that the linker dropped has addresses outside the image. */
export function rangesOf(entry: Entry): Range[] {
  const { imageBase, sizeOfImage } = entry.unit.dwarf;
  const list = entry.attributes.get(At.Ranges);
  const low = entry.address(At.LowPc) ?? 0;
  const high = entry.address(At.HighPc) ?? low + (entry.number(At.HighPc) ?? 0);
  return (list ? listOf(entry.unit, list, false) : [{ start: low, end: high }])
    .map(({ start, end }) => ({ start: start - imageBase, end: end - imageBase }))
    .filter(({ start, end }) => start > 0 && end <= sizeOfImage);
}

/** `owner` is the function whose frame base the expression may use. */
export function locate(entry: Entry, name: At, rva: number, frame: Activation, owner?: Entry): Place | undefined {
  const { unit } = entry;
  const attribute = entry.attributes.get(name);
  if (!attribute) return undefined;
  const expression =
    typeof attribute.value === 'object'
      ? attribute.value
      : listOf(unit, attribute, true).find((stretch) => covers([stretch], unit.dwarf.imageBase + rva))?.expression;
  const frameBase = (): bigint | undefined => {
    const place = owner && locate(owner, At.FrameBase, rva, frame);
    return place && ('address' in place ? BigInt(place.address) : place.value);
  };
  return expression && evaluate(unit, new Cursor(expression), frame, frameBase);
}

/** Knows the operations that say where a whole value is. With any other, the value counts as not kept. */
function evaluate(
  unit: InfoUnit,
  code: Cursor,
  frame: Activation,
  frameBase: () => bigint | undefined,
): Place | undefined {
  const { addressSize, dwarf } = unit;
  const nameOf = (number: number): string => REGISTERS[addressSize][number] ?? `xmm${number - FIRST_XMM[addressSize]}`;
  const moved = frame.base - dwarf.imageBase;
  const stack: bigint[] = [];
  const sum = (a: number | bigint | undefined, b: number | bigint): bigint | undefined =>
    a === undefined ? undefined : BigInt(a) + BigInt(b);
  const binary = (operate: (a: bigint, b: bigint) => bigint) => (): bigint | undefined =>
    stack.length < 2 ? undefined : stack.splice(-2).reduce(operate);
  const OPERATIONS: Record<number, () => bigint | undefined> = {
    [Op.Addr]: () => sum(code.unsigned(addressSize), moved),
    [Op.Addrx]: () => sum(unit.indexedAddress(code.uleb()), moved),
    [Op.Deref]: () => sum(frame.pointerAt(Number(stack.pop() ?? 0)), 0),
    [Op.Constu]: () => code.exact('uleb'),
    [Op.Consts]: () => code.exact('sleb'),
    [Op.And]: binary((a, b) => a & b),
    [Op.Minus]: binary((a, b) => a - b),
    [Op.Mul]: binary((a, b) => a * b),
    [Op.Plus]: binary((a, b) => a + b),
    [Op.Shl]: binary((a, b) => a << (b & 63n)),
    [Op.PlusUconst]: () => sum(stack.pop(), code.exact('uleb')),
    [Op.Fbreg]: () => sum(frameBase(), code.exact('sleb')),
    [Op.CallFrameCfa]: () => sum(frame.callerStack, 0),
  };
  const operate = (op: number): bigint | undefined => {
    if (op >= Op.Lit0 && op < Op.Reg0) return BigInt(op - Op.Lit0);
    if (op >= Op.Breg0 && op < Op.Regx) return sum(frame.register(nameOf(op - Op.Breg0)), code.exact('sleb'));
    if (op < Op.Const1u || op > Op.Const8s) return OPERATIONS[op]?.();
    const size = 1 << ((op - Op.Const1u) >> 1);
    return op & 1 ? BigInt.asIntN(8 * size, code.exact(size)) : code.exact(size);
  };
  while (!code.isDone) {
    const op = code.u8();
    const register = op === Op.Regx ? code.uleb() : op >= Op.Reg0 && op < Op.Breg0 ? op - Op.Reg0 : undefined;
    if (register !== undefined) return code.isDone ? inRegister(frame, nameOf(register)) : undefined;
    if (op === Op.StackValue) return code.isDone && stack.length > 0 ? { value: stack[stack.length - 1] } : undefined;
    const value = operate(op);
    if (value === undefined) return undefined;
    stack.push(BigInt.asUintN(8 * addressSize, value));
  }
  return displaced(stack.pop(), 0);
}
