// Security identifiers. On the host they are strings such as "S-1-5-18".
import type { Memory } from '../../emulator/memory.js';
import { NtError } from './errors.js';
import { STATUS_INVALID_SID } from './status.js';

export type Sid = string;

export const EVERYONE = 'S-1-1-0';
export const LOCAL = 'S-1-2-0';
export const CREATOR_OWNER = 'S-1-3-0';
export const CREATOR_GROUP = 'S-1-3-1';
export const INTERACTIVE = 'S-1-5-4';
export const LOGON_SESSION = 'S-1-5-5-0-65432';
export const ANONYMOUS = 'S-1-5-7';
export const AUTHENTICATED_USERS = 'S-1-5-11';
export const RESTRICTED_CODE = 'S-1-5-12';
export const LOCAL_SYSTEM = 'S-1-5-18';
export const ADMINISTRATORS = 'S-1-5-32-544';
export const USERS = 'S-1-5-32-545';
export const POWER_USERS = 'S-1-5-32-547';
export const COMPUTER = 'S-1-5-21-1000000001-1000000002-1000000003';
export const DOMAIN_USERS = `${COMPUTER}-513`;
/** The account that programs run as. */
export const USER = `${COMPUTER}-1003`;

export const COMPUTER_NAME = 'MININT';
export const USER_NAME = 'User';

export const SE_GROUP_MANDATORY = 0x1;
export const SE_GROUP_ENABLED_BY_DEFAULT = 0x2;
export const SE_GROUP_ENABLED = 0x4;
/** Mandatory, enabled, and enabled by default. */
export const SE_GROUP_NORMAL = 0x7;
export const SE_GROUP_OWNER = 0x8;
export const SE_GROUP_USE_FOR_DENY_ONLY = 0x10;
export const SE_GROUP_LOGON_ID = 0xc0000000;

export const SID_REVISION = 1;
export const SID_MAX_SUB_AUTHORITIES = 15;
const HEADER_SIZE = 8;

export const sidLength = (subAuthorities: number): number => HEADER_SIZE + 4 * subAuthorities;

const MOST_REMEMBERED = 256;
/** The same few SIDs are in every token and descriptor. */
const encoded = new Map<Sid, Uint8Array>();

/** The result must not be changed. */
export function encodeSid(sid: Sid): Uint8Array {
  const known = encoded.get(sid);
  if (known) return known;
  const [authority, ...parts] = sid.split('-').slice(2).map(Number);
  const bytes = new Uint8Array(sidLength(parts.length));
  bytes[0] = SID_REVISION;
  bytes[1] = parts.length;
  // The authority is the one big-endian field in Windows, and is six bytes long.
  for (let i = 2; i < HEADER_SIZE; i++) bytes[i] = authority / 256 ** (HEADER_SIZE - 1 - i);
  for (let i = 0; i < 4 * parts.length; i++) bytes[HEADER_SIZE + i] = parts[i >> 2] >>> (8 * i);
  if (encoded.size < MOST_REMEMBERED) encoded.set(sid, bytes);
  return bytes;
}

export function decodeSid(memory: Memory, address: number): Sid {
  const count = memory.u8(address + 1);
  if (memory.u8(address) !== SID_REVISION || count > SID_MAX_SUB_AUTHORITIES) throw new NtError(STATUS_INVALID_SID);
  let authority = 0;
  for (let i = 2; i < HEADER_SIZE; i++) authority = authority * 256 + memory.u8(address + i);
  let sid = `S-1-${authority}`;
  for (let i = 0; i < count; i++) sid += `-${memory.u32(address + sidLength(i))}`;
  return sid;
}
