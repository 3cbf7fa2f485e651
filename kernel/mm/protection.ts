// Which page protections are valid, and what a section or a view allows.
import { NtError } from '../rtl/errors.js';
import { STATUS_INVALID_PAGE_PROTECTION, STATUS_SECTION_PROTECTION } from '../rtl/status.js';
import {
  ANY_EXECUTE,
  ANY_WRITE_IN_PLACE,
  ANY_WRITECOPY,
  MEM_IMAGE,
  PAGE_EXECUTE,
  PAGE_EXECUTE_READ,
  PAGE_EXECUTE_READWRITE,
  PAGE_EXECUTE_WRITECOPY,
  PAGE_GUARD,
  PAGE_MODIFIERS,
  PAGE_NOACCESS,
  PAGE_NOCACHE,
  PAGE_READONLY,
  PAGE_READWRITE,
  PAGE_WRITECOPY,
} from './constants.js';
import type { Region } from './region.js';

export const PROTECTION_NUMBERS = [
  PAGE_NOACCESS,
  PAGE_READONLY,
  PAGE_EXECUTE,
  PAGE_EXECUTE_READ,
  PAGE_READWRITE,
  PAGE_WRITECOPY,
  PAGE_EXECUTE_READWRITE,
  PAGE_EXECUTE_WRITECOPY,
];
export const MM_NOCACHE = 0x8;
export const MM_GUARD_PAGE = 0x10;

/** As the memory manager has it, in five bits. */
export const protectionNumber = (protect: number): number =>
  PROTECTION_NUMBERS.indexOf(protect & ~PAGE_MODIFIERS) |
  (protect & PAGE_NOCACHE ? MM_NOCACHE : 0) |
  (protect & PAGE_GUARD ? MM_GUARD_PAGE : 0);

export const protectionOfNumber = (number: number): number =>
  PROTECTION_NUMBERS[number % PROTECTION_NUMBERS.length] |
  (number & MM_NOCACHE ? PAGE_NOCACHE : 0) |
  (number & MM_GUARD_PAGE ? PAGE_GUARD : 0);

export const isOneBit = (bits: number): boolean => bits !== 0 && (bits & (bits - 1)) === 0;

// Each WRITECOPY bit is one place above its READWRITE twin.
export const asWriteInPlace = (protect: number): number =>
  (protect & ~ANY_WRITECOPY) | ((protect & ANY_WRITECOPY) >>> 1);
const asWriteCopy = (protect: number): number =>
  (protect & ~ANY_WRITE_IN_PLACE) | ((protect & ANY_WRITE_IN_PLACE) << 1);

/** One kind of access and at most one modifier, of which PAGE_NOACCESS takes none. */
export function checkProtection(protect: number): void {
  const modifiers = protect & PAGE_MODIFIERS;
  const basic = protect - modifiers;
  if (
    basic > PAGE_EXECUTE_WRITECOPY ||
    !isOneBit(basic) ||
    (modifiers && (basic === PAGE_NOACCESS || !isOneBit(modifiers)))
  )
    throw new NtError(STATUS_INVALID_PAGE_PROTECTION);
}

/** Private memory has nothing to copy from. */
export function checkPrivateProtection(protect: number): void {
  if (protect & ANY_WRITECOPY) throw new NtError(STATUS_INVALID_PAGE_PROTECTION);
}

/** Whether `wanted` would read, write or execute what `granted` does not let. A copy may always be written. */
export const exceeds = (wanted: number, granted: number): boolean =>
  ((granted & PAGE_NOACCESS) !== 0 && !(wanted & PAGE_NOACCESS)) ||
  [ANY_WRITE_IN_PLACE, ANY_EXECUTE].some((right) => wanted & right && !(granted & right));

/** What a page gets when `wanted` is asked for: an image's page that is not shared is written to a copy. */
export function protectionInView(
  { segment, firstPage, allocationProtect }: Region,
  page: number,
  wanted: number,
): number {
  if (!segment) return wanted;
  if (segment.type === MEM_IMAGE) return segment.isShared(firstPage + page) ? wanted : asWriteCopy(wanted);
  if (exceeds(wanted, allocationProtect)) throw new NtError(STATUS_SECTION_PROTECTION);
  return wanted | (allocationProtect & PAGE_NOCACHE);
}
