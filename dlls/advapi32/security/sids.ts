// Building, comparing and naming SIDs.
import { NtError, unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import * as se from '../../../kernel/rtl/sid.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_INVALID_SID,
  ERROR_NONE_MAPPED,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { requireRoom, writeSizedText } from '../../results.js';

const COUNT_OFFSET = 1;
const AUTHORITY_OFFSET = 2;
const AUTHORITY_SIZE = 6;
const MOST_GIVEN_PARTS = 8;

/** SID_NAME_USE. */
const enum Use {
  User = 1,
  Group = 2,
  Alias = 4,
  WellKnownGroup = 5,
}

/** Each with its WELL_KNOWN_SID_TYPE and its name in SDDL, where it has them. */
const ACCOUNTS = [
  { sid: se.USER, name: se.USER_NAME, domain: se.COMPUTER_NAME, use: Use.User },
  { sid: se.DOMAIN_USERS, name: 'None', domain: se.COMPUTER_NAME, use: Use.Group },
  { sid: se.EVERYONE, name: 'Everyone', domain: '', use: Use.WellKnownGroup, type: 1, code: 'WD' },
  { sid: se.LOCAL, name: 'LOCAL', domain: '', use: Use.WellKnownGroup, type: 2 },
  { sid: 'S-1-3-0', name: 'CREATOR OWNER', domain: '', use: Use.WellKnownGroup, type: 3, code: 'CO' },
  { sid: se.INTERACTIVE, name: 'INTERACTIVE', domain: 'NT AUTHORITY', use: Use.WellKnownGroup, type: 11, code: 'IU' },
  {
    sid: se.AUTHENTICATED_USERS,
    name: 'Authenticated Users',
    domain: 'NT AUTHORITY',
    use: Use.WellKnownGroup,
    type: 17,
    code: 'AU',
  },
  {
    sid: se.RESTRICTED_CODE,
    name: 'RESTRICTED',
    domain: 'NT AUTHORITY',
    use: Use.WellKnownGroup,
    type: 18,
    code: 'RC',
  },
  { sid: se.LOCAL_SYSTEM, name: 'SYSTEM', domain: 'NT AUTHORITY', use: Use.WellKnownGroup, type: 22, code: 'SY' },
  { sid: se.ADMINISTRATORS, name: 'Administrators', domain: 'BUILTIN', use: Use.Alias, type: 26, code: 'BA' },
  { sid: se.USERS, name: 'Users', domain: 'BUILTIN', use: Use.Alias, type: 27, code: 'BU' },
  { sid: 'S-1-5-32-546', name: 'Guests', domain: 'BUILTIN', use: Use.Alias, type: 28, code: 'BG' },
  { sid: se.POWER_USERS, name: 'Power Users', domain: 'BUILTIN', use: Use.Alias, type: 29, code: 'PU' },
];

export function accountNamed(wanted: string | null): (typeof ACCOUNTS)[number] {
  const account = ACCOUNTS.find((each) =>
    [each.name, `${each.domain}\\${each.name}`].some((name) => name.toUpperCase() === wanted?.toUpperCase()),
  );
  if (!account) throw new Win32Error(ERROR_NONE_MAPPED);
  return account;
}

const lengthOf = ({ memory }: Call, sid: number): number => se.sidLength(memory.u8(sid + COUNT_OFFSET));

function initialize({ memory }: Call, sid: number, authority: number, count: number): boolean {
  if (count > se.SID_MAX_SUB_AUTHORITIES) throw new Win32Error(ERROR_INVALID_PARAMETER);
  memory.write(sid, Uint8Array.of(se.SID_REVISION, count, ...memory.read(authority, AUTHORITY_SIZE)));
  return true;
}

function isValid({ memory }: Call, sid: number): boolean {
  try {
    return Boolean(se.decodeSid(memory, sid));
  } catch (error) {
    if (error instanceof NtError) return false;
    throw error;
  }
}

function wellKnown(type: number): se.Sid {
  const account = ACCOUNTS.find((each) => each.type === type);
  if (!account) throw unimplemented(`well-known SID type ${type}`);
  return account.sid;
}

function writeSid(call: Call, sid: se.Sid, buffer: number, size: number): void {
  const bytes = se.encodeSid(sid);
  requireRoom(call, bytes.length, call.memory.u32(size), size);
  call.memory.write(buffer, bytes);
}

/** Both sizes are reported even when the first buffer is too small. */
function both(first: () => void, second: () => void): void {
  try {
    first();
  } finally {
    second();
  }
}

export const sids: Declaration[] = [
  stdcall('BOOL IsValidSid(PSID pSid)', isValid, { probes: true }),
  stdcall('DWORD GetLengthSid(PSID pSid)', lengthOf),
  stdcall('DWORD GetSidLengthRequired(UCHAR nSubAuthorityCount)', (_, count) => se.sidLength(count)),
  stdcall(
    'BOOL InitializeSid(PSID Sid, PSID_IDENTIFIER_AUTHORITY pIdentifierAuthority, BYTE nSubAuthorityCount)',
    initialize,
  ),
  stdcall('PSID_IDENTIFIER_AUTHORITY GetSidIdentifierAuthority(PSID pSid)', (_, sid) => sid + AUTHORITY_OFFSET),
  stdcall('PUCHAR GetSidSubAuthorityCount(PSID pSid)', (_, sid) => sid + COUNT_OFFSET),
  stdcall('PDWORD GetSidSubAuthority(PSID pSid, DWORD nSubAuthority)', (_, sid, index) => sid + se.sidLength(index)),
  stdcall(
    'BOOL EqualSid(PSID pSid1, PSID pSid2)',
    ({ memory }, first, second) => se.decodeSid(memory, first) === se.decodeSid(memory, second),
  ),
  stdcall('PVOID FreeSid(PSID pSid)', (call, sid) => (processHeap(call.process).free(sid) ? 0 : sid)),
  stdcall(
    'BOOL IsWellKnownSid(PSID pSid, WELL_KNOWN_SID_TYPE WellKnownSidType)',
    (call, sid, type) => se.decodeSid(call.memory, sid) === wellKnown(type),
  ),

  stdcall(
    'BOOL CopySid(DWORD nDestinationSidLength, PSID pDestinationSid, PSID pSourceSid)',
    (call, capacity, target, source) => {
      if (capacity < lengthOf(call, source)) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.memory.copy(target, source, lengthOf(call, source));
      return true;
    },
  ),

  stdcall(
    `BOOL AllocateAndInitializeSid(PSID_IDENTIFIER_AUTHORITY pIdentifierAuthority, BYTE nSubAuthorityCount,
      DWORD nSubAuthority0, DWORD nSubAuthority1, DWORD nSubAuthority2, DWORD nSubAuthority3, DWORD nSubAuthority4,
      DWORD nSubAuthority5, DWORD nSubAuthority6, DWORD nSubAuthority7, PSID* pSid)`,
    (call, authority, count, ...rest) => {
      if (count > MOST_GIVEN_PARTS) throw new Win32Error(ERROR_INVALID_SID);
      const sid = allocateCopy(call.process, new Uint8Array(se.sidLength(count)));
      for (let index = 0; index < count; index++) call.memory.setU32(sid + se.sidLength(index), rest[index]);
      call.memory.setU32(rest[MOST_GIVEN_PARTS], sid);
      return initialize(call, sid, authority, count);
    },
  ),

  stdcall(
    'BOOL CreateWellKnownSid(WELL_KNOWN_SID_TYPE WellKnownSidType, PSID DomainSid, PSID pSid, DWORD* cbSid)',
    (call, type, _, buffer, size) => {
      writeSid(call, wellKnown(type), buffer, size);
      return true;
    },
  ),

  stdcall('BOOL ConvertSidToStringSid[AW](PSID Sid, LPTSTR* StringSid)', ({ memory, process, text }, sid, result) => {
    memory.setU32(result, allocateCopy(process, text.encode(`${se.decodeSid(memory, sid)}\0`)));
    return true;
  }),

  stdcall('BOOL ConvertStringSidToSid[AW](LPCTSTR StringSid, PSID* Sid)', (call, text, result) => {
    if (text === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const sid = ACCOUNTS.find(({ code }) => code === text)?.sid ?? text;
    if (!/^S-1-\d{1,14}(-\d{1,10}){1,15}$/i.test(sid)) throw new Win32Error(ERROR_INVALID_SID);
    call.memory.setU32(result, allocateCopy(call.process, se.encodeSid(sid)));
    return true;
  }),

  stdcall(
    `BOOL LookupAccountSid[AW](LPCTSTR lpSystemName, PSID Sid, LPTSTR Name, LPDWORD cchName, LPTSTR ReferencedDomainName,
      LPDWORD cchReferencedDomainName, PSID_NAME_USE peUse)`,
    (call, _, address, name, nameSize, domain, domainSize, use) => {
      const account = ACCOUNTS.find(({ sid }) => sid === se.decodeSid(call.memory, address));
      if (!account) throw new Win32Error(ERROR_NONE_MAPPED);
      both(
        () => writeSizedText(call, name, nameSize, account.name),
        () => writeSizedText(call, domain, domainSize, account.domain),
      );
      call.output(use, account.use);
      return true;
    },
  ),

  stdcall(
    `BOOL LookupAccountName[AW](LPCTSTR lpSystemName, LPCTSTR lpAccountName, PSID Sid, LPDWORD cbSid,
      LPTSTR ReferencedDomainName, LPDWORD cchReferencedDomainName, PSID_NAME_USE peUse)`,
    (call, _, wanted, sid, sidSize, domain, domainSize, use) => {
      const account = accountNamed(wanted);
      both(
        () => writeSid(call, account.sid, sid, sidSize),
        () => writeSizedText(call, domain, domainSize, account.domain),
      );
      call.output(use, account.use);
      return true;
    },
  ),
];
