// What WinINet and WinHTTP share: sessions, connections and requests can be made, but no name can be resolved.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import type { Call } from '../api/index.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';

/** Both DLLs number their errors alike. */
export const enum InternetError {
  InvalidUrl = 12005,
  UnrecognizedScheme = 12006,
  NameNotResolved = 12007,
  IncorrectHandleType = 12018,
  IncorrectHandleState = 12019,
  CannotConnect = 12029,
}

interface InternetObject {
  kind: 'session' | 'connection' | 'request';
  host?: string;
}

export class InternetHandles extends GuestObjects<InternetObject> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

export const handlesOf = (call: Call): InternetHandles => call.process.state(InternetHandles);

export function expectKind(call: Call, handle: number, kind: InternetObject['kind']): InternetObject {
  const object = handlesOf(call).get(handle);
  if (object.kind !== kind) throw new Win32Error(InternetError.IncorrectHandleType);
  return object;
}

export const openSession = (call: Call): number => handlesOf(call).add({ kind: 'session' });
export const closeHandle = (call: Call, handle: number): boolean => handlesOf(call).delete(handle);

const LONGEST_HOST = 256;

export function connect(call: Call, session: number, host: string | null): number {
  expectKind(call, session, 'session');
  if (!host) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return handlesOf(call).add({ kind: 'connection', host: host.slice(0, LONGEST_HOST) });
}

export const openRequest = (call: Call, connection: number): number =>
  handlesOf(call).add({ ...expectKind(call, connection, 'connection'), kind: 'request' });

export function failToReach(host = ''): never {
  const needsNoName = /^(localhost|[\d.]+|\[.*\])$/i.test(host);
  throw new Win32Error(needsNoName ? InternetError.CannotConnect : InternetError.NameNotResolved);
}

export const send = (call: Call, request: number): never => failToReach(expectKind(call, request, 'request').host);

/** For whatever needs a request that has been sent. */
export function needsResponse(call: Call, request: number): never {
  expectKind(call, request, 'request');
  throw new Win32Error(InternetError.IncorrectHandleState);
}

/** For a setting that would only matter once a server was reached. */
export const acceptSetting = (call: Call, handle: number): boolean => handle === 0 || !!handlesOf(call).get(handle);

/** Of a URL that names a server. */
export const hostIn = (url: string): string | undefined =>
  /^(?:https?|ftp):\/\/(?:[^/@]*@)?(\[[^\]]*\]|[^/:?#]+)/i.exec(url)?.[1];
