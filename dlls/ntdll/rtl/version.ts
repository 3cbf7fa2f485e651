// The system's version, as the PEB gives it: an image can override that for its own process.
import { OS_VERSION } from '../../../kernel/ke/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_REVISION_MISMATCH, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_BAD_ARGUMENTS, ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { sharedData } from '../system/queries.js';

/** OSVERSIONINFOEX is these two, with 128 characters that name the service pack between them. */
const VERSION_HEAD = struct('_OSVERSIONINFO', {
  dwOSVersionInfoSize: 'Uint4B',
  dwMajorVersion: 'Uint4B',
  dwMinorVersion: 'Uint4B',
  dwBuildNumber: 'Uint4B',
  dwPlatformId: 'Uint4B',
});
const VERSION_TAIL = struct('_OSVERSIONINFOEX', {
  wServicePackMajor: 'Uint2B',
  wServicePackMinor: 'Uint2B',
  wSuiteMask: 'Uint2B',
  wProductType: 'UChar',
});
const tailOffset = (text: Charset): number => VERSION_HEAD.size + 128 * text.unit;

/** By the number of their bit in a type mask. */
const FIELDS = [
  'dwMinorVersion',
  'dwMajorVersion',
  'dwBuildNumber',
  'dwPlatformId',
  'wServicePackMinor',
  'wServicePackMajor',
  'wSuiteMask',
  'wProductType',
] as const;
type Field = (typeof FIELDS)[number];
/** Compared as one number, most significant first. */
const VERSION_FIELDS: readonly Field[] = ['dwMajorVersion', 'dwMinorVersion', 'wServicePackMajor', 'wServicePackMinor'];

const enum Condition {
  Equal = 1,
  Greater,
  GreaterEqual,
  Less,
  LessEqual,
  And,
  Or,
}
const CONDITION_BITS = 3;
const FREE_BUILD = 0xf0000000;

function currentVersion(call: Call): Record<Field, number> {
  const { peb } = call.process;
  return {
    dwMajorVersion: peb.OSMajorVersion,
    dwMinorVersion: peb.OSMinorVersion,
    dwBuildNumber: peb.OSBuildNumber,
    dwPlatformId: peb.OSPlatformId,
    wServicePackMajor: peb.OSCSDVersion >>> 8,
    wServicePackMinor: peb.OSCSDVersion & 0xff,
    wSuiteMask: sharedData(call).SuiteMask,
    wProductType: sharedData(call).NtProductType,
  };
}

export const servicePackName = (csdVersion: number): string =>
  csdVersion >>> 8 ? `Service Pack ${csdVersion >>> 8}` : '';

export function writeVersion(call: Call, address: number, text: Charset, checksSize: boolean): void {
  const { memory } = call;
  const size = memory.u32(address);
  const isExtended = size === tailOffset(text) + VERSION_TAIL.size;
  if (checksSize && !isExtended && size !== tailOffset(text)) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  const { dwMajorVersion, dwMinorVersion, dwBuildNumber, dwPlatformId, ...tail } = currentVersion(call);
  Object.assign(VERSION_HEAD.at(memory, address), { dwMajorVersion, dwMinorVersion, dwBuildNumber, dwPlatformId });
  text.write(memory, address + VERSION_HEAD.size, servicePackName(call.process.peb.OSCSDVersion));
  if (isExtended) VERSION_TAIL.initialize(memory, address + tailOffset(text), tail);
}

function holds(condition: Condition, actual: number, wanted: number): boolean {
  const results = [actual === wanted, actual > wanted, actual >= wanted, actual < wanted, actual <= wanted];
  if (condition === Condition.And) return (actual & wanted) === wanted;
  if (condition === Condition.Or) return wanted === 0 || (actual & wanted) !== 0;
  return results[condition - Condition.Equal] ?? false;
}

/** The first condition that is not "equal" governs all the parts after it. None counts after a part that has none. */
function governing(conditions: number[]): Condition {
  const counted = conditions.includes(0) ? conditions.slice(0, conditions.indexOf(0)) : conditions;
  return counted.find((each) => each > Condition.Equal) ?? counted[0];
}

export function verifyVersion(call: Call, address: number, text: Charset, types: number, conditions: bigint): boolean {
  if (types === 0 || conditions === 0n) throw new Win32Error(ERROR_BAD_ARGUMENTS);
  const actual = currentVersion(call);
  const [head, tail] = [
    VERSION_HEAD.at(call.memory, address),
    VERSION_TAIL.at(call.memory, address + tailOffset(text)),
  ];
  const wanted = (field: Field): number => Reflect.get(field in VERSION_HEAD.fields ? head : tail, field);
  const conditionOf = (field: Field): Condition =>
    Number((conditions >> BigInt(CONDITION_BITS * FIELDS.indexOf(field))) & 7n);
  const isAsked = (field: Field): boolean => (types & (1 << FIELDS.indexOf(field))) !== 0;

  const parts = VERSION_FIELDS.filter(isAsked);
  const deciding = parts.find((field) => actual[field] !== wanted(field)) ?? parts.at(-1);
  const leading = parts.slice(0, deciding && parts.indexOf(deciding) + 1).map(conditionOf);
  if (deciding && !holds(governing(leading), actual[deciding], wanted(deciding))) return false;
  const others = FIELDS.filter((field) => isAsked(field) && !parts.includes(field));
  return others.every((field) => holds(conditionOf(field), actual[field], wanted(field)));
}

export const versionApis: Declaration[] = [
  stdcall('NTSTATUS RtlGetVersion(PRTL_OSVERSIONINFOW lpVersionInformation)', (call, address) => {
    writeVersion(call, address, WIDE, false);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'void RtlGetNtVersionNumbers(_Out_opt_ PULONG MajorVersion, _Out_opt_ PULONG MinorVersion, _Out_opt_ PULONG BuildNumber)',
    (_call, major, minor, build) => {
      major.value = OS_VERSION.major;
      minor.value = OS_VERSION.minor;
      build.value = FREE_BUILD | OS_VERSION.build;
    },
  ),
  stdcall('BOOLEAN RtlGetNtProductType(_Out_ PULONG NtProductType)', (call, type) => {
    type.value = sharedData(call).NtProductType;
    return true;
  }),
  stdcall(
    'NTSTATUS RtlVerifyVersionInfo(PRTL_OSVERSIONINFOEXW VersionInfo, ULONG TypeMask, ULONGLONG ConditionMask)',
    (call, address, types, conditions) =>
      verifyVersion(call, address, WIDE, types, conditions) ? STATUS_SUCCESS : STATUS_REVISION_MISMATCH,
  ),
  stdcall(
    'ULONGLONG VerSetConditionMask(ULONGLONG ConditionMask, DWORD TypeMask, BYTE Condition)',
    (_call, mask, types, condition) => {
      const field = 31 - Math.clz32(types & 0xff);
      return field < 0 ? mask : mask | (BigInt(condition & 7) << BigInt(CONDITION_BITS * field));
    },
  ),
];
