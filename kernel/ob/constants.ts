// Access rights, and the attributes of objects and handles. User mode knows these too.

export const DELETE = 0x10000;
export const READ_CONTROL = 0x20000;
export const WRITE_DAC = 0x40000;
export const WRITE_OWNER = 0x80000;
export const SYNCHRONIZE = 0x100000;
export const STANDARD_RIGHTS_REQUIRED = DELETE | READ_CONTROL | WRITE_DAC | WRITE_OWNER;
export const ACCESS_SYSTEM_SECURITY = 0x1000000;
export const MAXIMUM_ALLOWED = 0x2000000;
export const GENERIC_ALL = 0x10000000;
export const GENERIC_EXECUTE = 0x20000000;
export const GENERIC_WRITE = 0x40000000;
export const GENERIC_READ = 0x80000000;

export const DIRECTORY_QUERY = 1;
export const DIRECTORY_TRAVERSE = 2;
export const DIRECTORY_CREATE_OBJECT = 4;
export const DIRECTORY_CREATE_SUBDIRECTORY = 8;
export const SYMBOLIC_LINK_QUERY = 1;

export const CURRENT_PROCESS = 0xffffffff;
export const CURRENT_THREAD = 0xfffffffe;

/** The first two belong to a handle, and are kept in the low bits of its entry's object pointer. */
export const OBJ_PROTECT_CLOSE = 0x1;
export const OBJ_INHERIT = 0x2;
export const OBJ_PERMANENT = 0x10;
export const OBJ_EXCLUSIVE = 0x20;
export const OBJ_CASE_INSENSITIVE = 0x40;
export const OBJ_OPENIF = 0x80;
export const OBJ_OPENLINK = 0x100;
export const OBJ_VALID_ATTRIBUTES = 0x7f2;

/** What the four generic rights mean for one type. */
export interface GenericMapping {
  read: number;
  write: number;
  execute: number;
  all: number;
}

/** Of files and devices. */
export const FILE_MAPPING: GenericMapping = {
  read: SYNCHRONIZE | 0x89,
  write: SYNCHRONIZE | 0x116,
  execute: SYNCHRONIZE | 0xa0,
  all: SYNCHRONIZE | 0x1ff,
};

export function mapGenericRights(access: number, mapping: GenericMapping): number {
  let specific = access & ~(GENERIC_READ | GENERIC_WRITE | GENERIC_EXECUTE | GENERIC_ALL);
  if (access & GENERIC_READ) specific |= mapping.read;
  if (access & GENERIC_WRITE) specific |= mapping.write;
  if (access & GENERIC_EXECUTE) specific |= mapping.execute;
  if (access & GENERIC_ALL) specific |= mapping.all;
  return specific;
}

export const DUPLICATE_CLOSE_SOURCE = 1;
export const DUPLICATE_SAME_ACCESS = 2;
export const DUPLICATE_SAME_ATTRIBUTES = 4;

export enum ObjectInformationClass {
  Basic,
  Name,
  Type,
  Types,
  HandleFlags,
}

/** EVENT_QUERY_STATE and its twins for mutants, semaphores and timers; likewise the next. */
export const QUERY_STATE = 1;
export const MODIFY_STATE = 2;
export const EVENT_ALL_ACCESS = STANDARD_RIGHTS_REQUIRED | SYNCHRONIZE | QUERY_STATE | MODIFY_STATE;
export const SEMAPHORE_ALL_ACCESS = EVENT_ALL_ACCESS;
export const TIMER_ALL_ACCESS = EVENT_ALL_ACCESS;
export const MUTANT_ALL_ACCESS = STANDARD_RIGHTS_REQUIRED | SYNCHRONIZE | QUERY_STATE;
export const KEYEDEVENT_WAIT = 1;
export const KEYEDEVENT_WAKE = 2;

/** EVENT_TYPE and TIMER_TYPE: whether it stays signalled, or lets one waiter through. */
export enum SignalType {
  Notification,
  Synchronization,
}

export enum WaitType {
  All,
  Any,
}

export const MAXIMUM_WAIT_OBJECTS = 64;
