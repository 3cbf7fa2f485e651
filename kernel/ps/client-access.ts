// Who may open a process or a thread.
import { MAXIMUM_ALLOWED, READ_CONTROL, SYNCHRONIZE } from '../ob/constants.js';
import type { KernelObject } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_DENIED } from '../rtl/status.js';
import { checkAccess } from '../se/access-check.js';
import type { Token } from '../se/token.js';

/**
 * The debug privilege overrides the DACL. The system's own processes and threads are the host's code, so nobody gets
 * more of them than `systemRights`, which only look.
 */
export function grantClientAccess(
  object: KernelObject,
  systemRights: number | undefined,
  token: Token,
  desired: number,
): number {
  const descriptor = token.hasEnabled('SeDebugPrivilege') ? undefined : object.security;
  const granted = checkAccess(token, descriptor, desired, object.type.mapping);
  if (systemRights === undefined) return granted;
  const allowed = granted & (systemRights | READ_CONTROL | SYNCHRONIZE);
  if (allowed !== granted && !(desired & MAXIMUM_ALLOWED)) throw new NtError(STATUS_ACCESS_DENIED);
  return allowed;
}
