// Security descriptors as text, in the Security Descriptor Definition Language.
import * as acl from '../../../kernel/rtl/acl.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import type { Sid } from '../../../kernel/rtl/sid.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Declaration, stdcall, viaWide } from '../../api/index.js';
import { formatGuid, GUID_SIZE, parseGuid } from '../../guid.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { parseSid } from './sids.js';
import { WELL_KNOWN } from './well-known.js';

type Codes = Record<string, number>;

const SDDL_REVISION_1 = 1;
const NULL_LIST = 'NO_ACCESS_CONTROL';
const TYPES: Codes = { A: 0, D: 1, AU: 2, AL: 3, OA: 5, OD: 6, OU: 7, OL: 8, ML: acl.SYSTEM_MANDATORY_LABEL_ACE_TYPE };
const ACE_FLAGS: Codes = { OI: 0x1, CI: 0x2, NP: 0x4, IO: 0x8, ID: 0x10, SA: 0x40, FA: 0x80 };
const LIST_FLAGS: Codes = { P: sd.SE_DACL_PROTECTED, AR: sd.SE_DACL_AUTO_INHERIT_REQ, AI: sd.SE_DACL_AUTO_INHERITED };
// biome-ignore format: a table
const RIGHTS: Codes = {
  CC: 0x1, DC: 0x2, LC: 0x4, SW: 0x8, RP: 0x10, WP: 0x20, DT: 0x40, LO: 0x80, CR: 0x100,
  SD: 0x10000, RC: 0x20000, WD: 0x40000, WO: 0x80000, GA: 0x10000000, GX: 0x20000000, GW: 0x40000000, GR: 0x80000000,
};
const SETS_OF_RIGHTS: Codes = {
  FA: 0x1f01ff,
  FR: 0x120089,
  FW: 0x120116,
  FX: 0x1200a0,
  KA: 0xf003f,
  KR: 0x20019,
  KW: 0x20006,
  KX: 0x20019,
};
const LABEL_RIGHTS: Codes = { NW: 0x1, NR: 0x2, NX: 0x4 };
const ALL_RIGHTS = { ...RIGHTS, ...SETS_OF_RIGHTS, ...LABEL_RIGHTS };

function refuse(code = error.ERROR_INVALID_ACL): never {
  throw new Win32Error(code);
}

const numberOf = (word: string): number => (/^0\d/.test(word) ? Number.parseInt(word, 8) : Number(word));

function parseBits(text: string, codes: Codes, words = /0X[\dA-F]+|\d+|..?/gs): number {
  const values = (text.toUpperCase().match(words) ?? []).map((word) =>
    /^\d/.test(word) ? numberOf(word) : codes[word],
  );
  return values.reduce((bits, value) => (value >= 0 ? bits | Math.min(value, 2 ** 32 - 1) : refuse()), 0) >>> 0;
}

function parseAce(text: string): acl.Ace {
  const fields = text.split(';').map((field) => field.trimStart());
  if (fields.length !== 6) refuse();
  const [kind, flags, rights, own, heir, trustee] = fields;
  const type = Object.hasOwn(TYPES, kind.toUpperCase()) ? TYPES[kind.toUpperCase()] : refuse();
  const ace = {
    type,
    flags: parseBits(flags, ACE_FLAGS),
    mask: parseBits(rights, ALL_RIGHTS),
    sid: parseSid(trustee.trim()) ?? refuse(),
  };
  if (!acl.isObjectAce(type)) return ace;
  if (!own && !heir) return { ...ace, type: type - acl.OBJECT_ACE_TYPES };
  return {
    ...ace,
    object: acl.objectPart(...[own, heir].map((guid) => (guid ? (parseGuid(guid) ?? refuse()) : undefined))),
  };
}

function parseList(text: string): [control: number, aces: acl.Ace[] | null] {
  const [flags, ...entries] = text.split('(');
  const aces = entries.map((entry) =>
    entry.trimEnd().endsWith(')') ? parseAce(entry.trimEnd().slice(0, -1)) : refuse(),
  );
  return [
    parseBits(flags.replace(NULL_LIST, '').trim(), LIST_FLAGS, /P|..?/gs),
    flags.includes(NULL_LIST) ? null : aces,
  ];
}

export function parseDescriptor(text: string): sd.SecurityDescriptor {
  const [before, ...sections] = text.split(/([OGDS]):/);
  if (before.trim()) refuse(error.ERROR_INVALID_PARAMETER);
  const descriptor: sd.SecurityDescriptor = {};
  for (let index = 0; index < sections.length; index += 2) {
    const [letter, body] = [sections[index], sections[index + 1].trim()];
    if (letter === 'O' || letter === 'G')
      descriptor[letter === 'O' ? 'owner' : 'group'] = parseSid(body) ?? refuse(error.ERROR_INVALID_SID);
    else {
      const [control, aces] = parseList(body);
      descriptor[letter === 'D' ? 'dacl' : 'sacl'] = aces;
      descriptor.control = (descriptor.control ?? 0) | (letter === 'D' ? control : 2 * control);
    }
  }
  return descriptor;
}

const lettersOf = (bits: number, codes: Codes): string =>
  Object.keys(codes)
    .filter((code) => bits & codes[code])
    .join('');
const codeOf = (value: number, codes: Codes): string | undefined =>
  Object.keys(codes).find((code) => codes[code] === value);
const formatSid = (sid: Sid): string => WELL_KNOWN.find((known) => known.sid === sid)?.code || sid;

function formatAce({ type, flags, mask, sid, object }: acl.Ace): string {
  const letters = lettersOf(mask, type === TYPES.ML ? LABEL_RIGHTS : RIGHTS);
  const rights =
    codeOf(mask, SETS_OF_RIGHTS) ?? (parseBits(letters, ALL_RIGHTS) === mask ? letters : `0x${mask.toString(16)}`);
  const own = object && object[0] & 1 ? formatGuid(object.subarray(4, 4 + GUID_SIZE)) : '';
  const heir = object && object[0] & 2 ? formatGuid(object.subarray(-GUID_SIZE)) : '';
  return `(${[codeOf(type, TYPES) ?? refuse(), lettersOf(flags, ACE_FLAGS), rights, own.toLowerCase(), heir.toLowerCase(), formatSid(sid)].join(';')})`;
}

export function formatDescriptor({ owner, group, dacl, sacl, control = 0 }: sd.SecurityDescriptor): string {
  const list = (letter: string, aces: acl.Ace[] | null | undefined, bits: number): string =>
    aces === undefined ? '' : `${letter}:${lettersOf(bits, LIST_FLAGS)}${aces?.map(formatAce).join('') ?? NULL_LIST}`;
  return `${owner ? `O:${formatSid(owner)}` : ''}${group ? `G:${formatSid(group)}` : ''}${list('D', dacl, control)}${list('S', sacl, control >>> 1)}`;
}

export const textDescriptors: Declaration[] = [
  viaWide(
    `BOOL ConvertStringSecurityDescriptorToSecurityDescriptor[AW](LPCTSTR StringSecurityDescriptor, DWORD StringSDRevision,
      _Out_opt_ PSECURITY_DESCRIPTOR* SecurityDescriptor, _Out_opt_ PULONG SecurityDescriptorSize)`,
    (call, text, revision, result, size) => {
      if (text === null || result.isAbsent) refuse(error.ERROR_INVALID_PARAMETER);
      if (revision !== SDDL_REVISION_1) refuse(error.ERROR_UNKNOWN_REVISION);
      const bytes = sd.encodeDescriptor(parseDescriptor(text));
      result.value = allocateCopy(call.process, bytes);
      size.value = bytes.length;
      return true;
    },
  ),
  stdcall(
    `BOOL ConvertSecurityDescriptorToStringSecurityDescriptor[AW](PSECURITY_DESCRIPTOR SecurityDescriptor,
      DWORD RequestedStringSDRevision, SECURITY_INFORMATION SecurityInformation, _Out_opt_ LPTSTR* StringSecurityDescriptor,
      _Out_opt_ PULONG StringSecurityDescriptorLen)`,
    (call, address, revision, parts, result, length) => {
      if (!address || result.isAbsent) refuse(error.ERROR_INVALID_PARAMETER);
      if (revision !== SDDL_REVISION_1) refuse(error.ERROR_UNKNOWN_REVISION);
      const text = `${formatDescriptor(sd.replaceParts({}, sd.decodeDescriptor(call.memory, address), parts))}\0`;
      result.value = allocateCopy(call.process, call.text.encode(text));
      length.value = text.length;
      return true;
    },
  ),
];
