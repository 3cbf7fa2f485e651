// Well-known SIDs, the domains of SIDs, and SIDs as text.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid, encodeSid, SID_MAX_SUB_AUTHORITIES, type Sid } from '../../../kernel/rtl/sid.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall, viaWide } from '../../api/index.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { BUILTIN, LOGON_IDS_TYPE, WELL_KNOWN } from './well-known.js';

const ACCOUNT_DOMAIN = /^S-1-5-21(-\d+){3}/;

/** Undefined unless it is two letters of SDDL, or numbers in decimal or hexadecimal. */
export function parseSid(text: string): Sid | undefined {
  const known = WELL_KNOWN.find(({ code }) => code && code === text.toUpperCase());
  if (known || !/^S(-(0x[\da-f]{1,12}|\d{1,15})){3,}$/i.test(text)) return known?.sid;
  const [revision, authority, ...parts] = text.split('-').slice(1).map(Number);
  if (revision !== 1 || authority >= 2 ** 48 || parts.length > SID_MAX_SUB_AUTHORITIES) return undefined;
  return ['S-1', authority, ...parts.map((part) => Math.min(part, 2 ** 32 - 1))].join('-');
}

function sidAt({ memory }: Call, address: number): Sid {
  if (!address) throw new Win32Error(error.ERROR_INVALID_SID);
  return decodeSid(memory, address);
}

function giveSid({ memory }: Call, sid: Sid, buffer: number, size: Cell, ifNoBuffer?: number): true {
  const bytes = encodeSid(sid);
  const isShort = size.value < bytes.length;
  size.value = bytes.length;
  if (size.isAbsent || (!buffer && (ifNoBuffer || !isShort))) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  if (isShort) throw new Win32Error(error.ERROR_INSUFFICIENT_BUFFER);
  memory.write(buffer, bytes);
  return true;
}

function domainOf(sid: Sid): Sid {
  const domain = `${sid}-`.startsWith(`${BUILTIN}-`) ? BUILTIN : ACCOUNT_DOMAIN.exec(sid)?.[0];
  if (!domain) throw new Win32Error(error.ERROR_NON_DOMAIN_SID);
  return domain;
}

export const sids: Declaration[] = [
  stdcall('BOOL IsWellKnownSid(PSID pSid, WELL_KNOWN_SID_TYPE WellKnownSidType)', (call, address, type) => {
    const [sid, known] = [sidAt(call, address), WELL_KNOWN.at(type)];
    if (type === LOGON_IDS_TYPE) return /^S-1-5-5-\d+-\d+$/.test(sid);
    return known?.relative ? sid.replace(ACCOUNT_DOMAIN, '') === known.relative : sid === known?.sid;
  }),
  stdcall(
    'BOOL CreateWellKnownSid(WELL_KNOWN_SID_TYPE WellKnownSidType, PSID DomainSid, PSID pSid, _Inout_opt_ DWORD* cbSid)',
    (call, type, domain, buffer, size) => {
      const known = WELL_KNOWN.at(type);
      if (!known || type === LOGON_IDS_TYPE || (known.relative && !domain))
        throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      return giveSid(call, known.relative ? sidAt(call, domain) + known.relative : known.sid, buffer, size);
    },
  ),

  stdcall(
    'BOOL GetWindowsAccountDomainSid(PSID pSid, PSID pDomainSid, _Inout_opt_ DWORD* cbDomainSid)',
    (call, sid, buffer, size) => {
      const domain = ACCOUNT_DOMAIN.exec(sidAt(call, sid))?.[0];
      if (!domain) throw new Win32Error(error.ERROR_NON_ACCOUNT_SID);
      return giveSid(call, domain, buffer, size, error.ERROR_INVALID_PARAMETER);
    },
  ),
  stdcall('BOOL EqualDomainSid(PSID pSid1, PSID pSid2, _Out_opt_ BOOL* pfEqual)', (call, first, second, result) => {
    const both = [sidAt(call, first), sidAt(call, second)];
    if (result.isAbsent) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
    result.value = domainOf(both[0]) === domainOf(both[1]);
    call.lastError = error.ERROR_SUCCESS;
    return true;
  }),

  stdcall('BOOL ConvertSidToStringSid[AW](PSID Sid, _Out_opt_ LPTSTR* StringSid)', (call, sid, result) => {
    if (!sid || result.isAbsent) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
    result.value = allocateCopy(call.process, call.text.encode(`${sidAt(call, sid)}\0`));
    return true;
  }),
  viaWide('BOOL ConvertStringSidToSid[AW](LPCTSTR StringSid, _Out_opt_ PSID* Sid)', (call, text, result) => {
    if (text === null || result.isAbsent) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
    const sid = parseSid(text);
    if (!sid) throw new Win32Error(error.ERROR_INVALID_SID);
    result.value = allocateCopy(call.process, encodeSid(sid));
    return true;
  }),
];
