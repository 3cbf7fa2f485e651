// Packages are later than XP. No program here runs in one, but their names can be taken apart.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const APPMODEL_ERROR_NO_PACKAGE = 15700;
const ERROR_NOT_FOUND = 1168;
const PACKAGE_INFORMATION_FULL = 0x100;
const PACKAGE_ID = struct('PACKAGE_ID', {
  reserved: 'Uint4B',
  processorArchitecture: 'Uint4B',
  /** From the least significant part. */
  version: array('Uint2B', 4),
  name: 'Ptr Void',
  publisher: 'Ptr Void',
  resourceId: 'Ptr Void',
  publisherId: 'Ptr Void',
});
const ARCHITECTURES = new Map(Object.entries({ x86: 0, arm: 5, x64: 9, neutral: 11, arm64: 12, unknown: 0xffff }));
const FULL_NAME = /^([^_]+)_(\d+(?:\.\d+){3})_([^_]+)_([^_]*)_([^_]{13})$/;

function parseFullName({ memory }: Call, fullName: string | null, flags: number, size: Cell, buffer: number): number {
  const [, name, version, architecture = '', resourceId, publisherId] = FULL_NAME.exec(fullName ?? '') ?? [];
  const processorArchitecture = ARCHITECTURES.get(architecture.toLowerCase());
  if (processorArchitecture === undefined || size.isAbsent || (size.value && !buffer)) return ERROR_INVALID_PARAMETER;
  // Only an installed package has a publisher's name.
  if (flags & PACKAGE_INFORMATION_FULL) return ERROR_NOT_FOUND;
  const texts = { name, resourceId, publisherId };
  const [room, head] = [size.value, PACKAGE_ID.in(memory).size];
  size.value = Object.values(texts).reduce((sum, text) => sum + 2 * text.length + 2, head);
  if (room < size.value) return ERROR_INSUFFICIENT_BUFFER;

  const id = PACKAGE_ID.initialize(memory, buffer, { processorArchitecture });
  for (const [index, part] of version.split('.').reverse().entries()) id.version.set(index, Number(part));
  let next = buffer + head;
  for (const [field, text] of Object.entries(texts)) {
    id[field as keyof typeof texts] = next;
    WIDE.write(memory, next, text);
    next += 2 * text.length + 2;
  }
  return ERROR_SUCCESS;
}

export const packages: Declaration[] = [
  stdcall(
    'LONG GetCurrentPackageId|GetCurrentPackageFullName(_Ignored_ UINT32* bufferLength, _Ignored_ BYTE* buffer)',
    () => APPMODEL_ERROR_NO_PACKAGE,
  ),
  stdcall(
    'LONG PackageIdFromFullName(LPCWSTR packageFullName, UINT flags, _Inout_opt_ UINT* bufferLength, BYTE* buffer)',
    parseFullName,
  ),
];
