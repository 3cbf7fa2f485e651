// What the services tell of objects. Programs of either width see these.
import { array, struct } from '../rtl/struct.js';
import { UNICODE_STRING } from './basic.js';

export const OBJECT_BASIC_INFORMATION = struct('_OBJECT_BASIC_INFORMATION', {
  Attributes: 'Uint4B',
  GrantedAccess: 'Uint4B',
  HandleCount: 'Uint4B',
  PointerCount: 'Uint4B',
  PagedPoolCharge: 'Uint4B',
  NonPagedPoolCharge: 'Uint4B',
  Reserved: array('Uint4B', 3),
  NameInfoSize: 'Uint4B',
  TypeInfoSize: 'Uint4B',
  SecurityDescriptorSize: 'Uint4B',
  CreationTime: 'Int8B',
});

export const OBJECT_TYPE_INFORMATION = struct('_OBJECT_TYPE_INFORMATION', {
  TypeName: UNICODE_STRING,
  TotalNumberOfObjects: 'Uint4B',
  TotalNumberOfHandles: 'Uint4B',
  TotalUsage: array('Uint4B', 4),
  HighWaterNumberOfObjects: 'Uint4B',
  HighWaterNumberOfHandles: 'Uint4B',
  HighWaterUsage: array('Uint4B', 4),
  InvalidAttributes: 'Uint4B',
  GenericRead: 'Uint4B',
  GenericWrite: 'Uint4B',
  GenericExecute: 'Uint4B',
  GenericAll: 'Uint4B',
  ValidAccessMask: 'Uint4B',
  SecurityRequired: 'UChar',
  MaintainHandleCount: 'UChar',
  /** Padding on XP. */
  TypeIndex: 'UChar',
  PoolType: 'Uint4B',
  DefaultPagedPoolCharge: 'Uint4B',
  DefaultNonPagedPoolCharge: 'Uint4B',
});

export const OBJECT_HANDLE_FLAG_INFORMATION = struct('_OBJECT_HANDLE_FLAG_INFORMATION', {
  Inherit: 'UChar',
  ProtectFromClose: 'UChar',
});

export const OBJECT_DIRECTORY_INFORMATION = struct('_OBJECT_DIRECTORY_INFORMATION', {
  Name: UNICODE_STRING,
  TypeName: UNICODE_STRING,
});

export const EVENT_BASIC_INFORMATION = struct('_EVENT_BASIC_INFORMATION', { EventType: 'Uint4B', EventState: 'Int4B' });

export const MUTANT_BASIC_INFORMATION = struct('_MUTANT_BASIC_INFORMATION', {
  CurrentCount: 'Int4B',
  OwnedByCaller: 'UChar',
  AbandonedState: 'UChar',
});

export const SEMAPHORE_BASIC_INFORMATION = struct('_SEMAPHORE_BASIC_INFORMATION', {
  CurrentCount: 'Int4B',
  MaximumCount: 'Int4B',
});

export const TIMER_BASIC_INFORMATION = struct('_TIMER_BASIC_INFORMATION', {
  RemainingTime: 'Int8B',
  TimerState: 'UChar',
});
