// The Variant functions, and Automation's dates.
import type { Memory } from '../../emulator/memory.js';
import { fromFileTime, toFileTime } from '../../kernel/rtl/time.js';
import type { Routine } from '../../kernel/services/gate.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { hresult, S_FALSE } from '../hresult.js';
import { readSystemTime, writeSystemTime } from '../ntdll/rtl/calendar.js';
import { coerce } from './coercion.js';
import { adopt, checkType, release, SIZES, Type, VARIANT_SIZE, VARIANT_VALUE } from './values.js';

const SECONDS_PER_DAY = 86_400;
/** A DATE counts days from 30 December 1899. */
const DAYS_BEFORE_1970 = 25_569;
const LAST_DAY = 2_958_465;

/** The type and address of the value, through any references. */
function valueIn(memory: Memory, variant: number, follows = true): [type: number, address: number] {
  const type = memory.u16(variant);
  checkType(type);
  if (!(type & Type.ByRef)) return [type, type === Type.Decimal ? variant : variant + VARIANT_VALUE];
  const [base, address] = [type & ~Type.ByRef, memory.pointer(variant + VARIANT_VALUE)];
  return base === Type.Variant && follows ? valueIn(memory, address, false) : [base, address];
}

function* store(call: Call, target: number, type: number, bytes: Uint8Array): Routine {
  yield* release(call, Type.Variant, target);
  call.memory.write(type === Type.Decimal ? target : target + VARIANT_VALUE, bytes);
  call.memory.setU16(target, type);
}

function* copy(call: Call, target: number, source: number): Routine {
  checkType(call.memory.u16(source));
  if (target === source) return;
  yield* release(call, Type.Variant, target);
  call.memory.copy(target, source, VARIANT_SIZE);
  yield* adopt(call, Type.Variant, target);
}

function* copyValue(call: Call, target: number, source: number): Routine {
  if (!(call.memory.u16(source) & Type.ByRef)) return yield* copy(call, target, source);
  const [type, address] = valueIn(call.memory, source);
  yield* store(call, target, type, call.memory.read(address, type & Type.Array ? 4 : SIZES[type]));
  yield* adopt(call, Type.Variant, target);
}

function changeType(call: Call, target: number, source: number, flags: number, wanted: number): Routine {
  const [type, address] = valueIn(call.memory, source);
  checkType(wanted);
  return type === wanted
    ? copyValue(call, target, source)
    : store(call, target, wanted, coerce(call, type, address, wanted, flags));
}

export const variants: Declaration[] = [
  stdcall('void VariantInit(VARIANTARG* pvarg)', (call, variant) => call.memory.setU16(variant, Type.Empty)),
  hresult('HRESULT VariantClear(VARIANTARG* pvarg)', (call, variant) => release(call, Type.Variant, variant)),
  hresult('HRESULT VariantCopy(VARIANTARG* pvargDest, VARIANTARG* pvargSrc)', copy),
  hresult('HRESULT VariantCopyInd(VARIANT* pvarDest, VARIANTARG* pvargSrc)', copyValue),
  hresult(
    'HRESULT VariantChangeType(VARIANTARG* pvargDest, VARIANTARG* pvarSrc, USHORT wFlags, USHORT vt)',
    changeType,
  ),
  hresult(
    'HRESULT VariantChangeTypeEx(VARIANTARG* pvargDest, VARIANTARG* pvarSrc, _Ignored_ LCID lcid, USHORT wFlags, USHORT vt)',
    changeType,
  ),
  // Before day 0 the fraction is still the time since midnight.
  stdcall('INT SystemTimeToVariantTime(LPSYSTEMTIME lpSystemTime, DOUBLE* pvtime)', ({ memory }, time, result) => {
    const seconds = Math.floor(fromFileTime(readSystemTime(memory, time)) / 1000);
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    const fraction = (seconds - day * SECONDS_PER_DAY) / SECONDS_PER_DAY;
    memory.setF64(result, day + DAYS_BEFORE_1970 + (day < -DAYS_BEFORE_1970 ? -fraction : fraction));
    return true;
  }),
  stdcall('INT VariantTimeToSystemTime(double vtime, LPSYSTEMTIME lpSystemTime)', ({ memory }, date, result) => {
    if (!(Math.abs(Math.trunc(date)) <= LAST_DAY)) return false;
    const seconds = Math.round((Math.trunc(date) - DAYS_BEFORE_1970 + Math.abs(date % 1)) * SECONDS_PER_DAY);
    writeSystemTime(memory, result, toFileTime(1000 * seconds));
    return true;
  }),
  stdcall('HRESULT GetErrorInfo(_Ignored_ ULONG dwReserved, IErrorInfo** pperrinfo)', (call, result) => {
    call.memory.setPointer(result, 0);
    return S_FALSE;
  }),
];
