// Access rights that every kind of object shares.

export const DELETE = 0x10000;
export const READ_CONTROL = 0x20000;
export const WRITE_DAC = 0x40000;
export const WRITE_OWNER = 0x80000;
export const SYNCHRONIZE = 0x100000;
export const STANDARD_RIGHTS_REQUIRED = DELETE | READ_CONTROL | WRITE_DAC | WRITE_OWNER;
export const ACCESS_SYSTEM_SECURITY = 0x1000000;
export const MAXIMUM_ALLOWED = 0x2000000;
export const GENERIC_ALL = 0x10000000;
const GENERIC_EXECUTE = 0x20000000;
export const GENERIC_WRITE = 0x40000000;
export const GENERIC_READ = 0x80000000;

/** What the four generic rights mean for one type. */
export interface GenericMapping {
  read: number;
  write: number;
  execute: number;
  all: number;
}

export function mapGenericRights(access: number, mapping: GenericMapping): number {
  let specific = access & ~(GENERIC_READ | GENERIC_WRITE | GENERIC_EXECUTE | GENERIC_ALL);
  if (access & GENERIC_READ) specific |= mapping.read;
  if (access & GENERIC_WRITE) specific |= mapping.write;
  if (access & GENERIC_EXECUTE) specific |= mapping.execute;
  if (access & GENERIC_ALL) specific |= mapping.all;
  return specific;
}
