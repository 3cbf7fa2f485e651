// Building and comparing SIDs in a program's own memory.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { decodeSid, SID_MAX_SUB_AUTHORITIES, SID_REVISION, sidLength } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { isReadable } from './acls.js';

const COUNT_OFFSET = 1;
const AUTHORITY_OFFSET = 2;
const AUTHORITY_SIZE = 6;
const MOST_GIVEN_PARTS = 8;

export const lengthOfSid = ({ memory }: Call, sid: number): number => sidLength(memory.u8(sid + COUNT_OFFSET));

function initialize({ memory }: Call, sid: number, authority: number, count: number): number {
  if (count > SID_MAX_SUB_AUTHORITIES) return status.STATUS_INVALID_PARAMETER;
  memory.write(sid, Uint8Array.of(SID_REVISION, count, ...memory.read(authority, AUTHORITY_SIZE)));
  return status.STATUS_SUCCESS;
}

/** But for the last `spared` parts. */
function areEqual(call: Call, first: number, second: number, spared: number): boolean {
  const length = Math.max(lengthOfSid(call, first) - 4 * spared, sidLength(0));
  return call.memory.read(first, length).every((byte, index) => byte === call.memory.u8(second + index));
}

/** With no buffer of the caller's, one from the heap. */
export function giveUnicodeString(call: Call, address: number, text: string, allocates = true): number {
  const string = UNICODE_STRING.at(call.memory, address);
  const size = 2 * text.length + 2;
  if (allocates) initUnicodeString(string, allocateOrFail(call.process, size), text);
  else if (string.MaximumLength < size) throw new NtError(status.STATUS_BUFFER_OVERFLOW);
  else initUnicodeString(string, string.Buffer, text, string.MaximumLength);
  return status.STATUS_SUCCESS;
}

export const sidFunctions: Declaration[] = [
  stdcall('BOOLEAN RtlValidSid(PSID Sid)', ({ memory }, sid) => isReadable(() => decodeSid(memory, sid))),
  stdcall('ULONG RtlLengthSid(PSID Sid)', lengthOfSid),
  stdcall('ULONG RtlLengthRequiredSid(UCHAR SubAuthorityCount)', (_, count) => sidLength(count)),
  stdcall(
    'NTSTATUS RtlInitializeSid(PSID Sid, PSID_IDENTIFIER_AUTHORITY IdentifierAuthority, UCHAR SubAuthorityCount)',
    initialize,
  ),
  stdcall('PSID_IDENTIFIER_AUTHORITY RtlIdentifierAuthoritySid(PSID Sid)', (_, sid) => sid + AUTHORITY_OFFSET),
  stdcall('PUCHAR RtlSubAuthorityCountSid(PSID Sid)', (_, sid) => sid + COUNT_OFFSET),
  stdcall('PULONG RtlSubAuthoritySid(PSID Sid, LONG SubAuthority)', (_, sid, index) => sid + sidLength(index)),
  stdcall('BOOLEAN RtlEqualSid(PSID Sid1, PSID Sid2)', (call, first, second) => areEqual(call, first, second, 0)),
  stdcall('BOOLEAN RtlEqualPrefixSid(PSID Sid1, PSID Sid2)', (call, first, second) => areEqual(call, first, second, 1)),
  stdcall('PVOID RtlFreeSid(PSID Sid)', (call, sid) => (sid === 0 || processHeap(call.process).free(sid) ? 0 : sid)),

  stdcall(
    'NTSTATUS RtlCopySid(ULONG DestinationSidLength, PSID DestinationSid, PSID SourceSid)',
    (call, capacity, target, source) => {
      if (capacity < lengthOfSid(call, source)) return status.STATUS_BUFFER_TOO_SMALL;
      call.memory.copy(target, source, lengthOfSid(call, source));
      return status.STATUS_SUCCESS;
    },
  ),

  stdcall(
    `NTSTATUS RtlAllocateAndInitializeSid(PSID_IDENTIFIER_AUTHORITY IdentifierAuthority, UCHAR SubAuthorityCount,
      ULONG SubAuthority0, ULONG SubAuthority1, ULONG SubAuthority2, ULONG SubAuthority3, ULONG SubAuthority4,
      ULONG SubAuthority5, ULONG SubAuthority6, ULONG SubAuthority7, PSID* Sid)`,
    (call, authority, count, ...rest) => {
      if (count > MOST_GIVEN_PARTS) return status.STATUS_INVALID_SID;
      const sid = allocateOrFail(call.process, sidLength(count));
      for (let index = 0; index < count; index++) call.memory.setU32(sid + sidLength(index), rest[index]);
      call.memory.setPointer(rest[MOST_GIVEN_PARTS], sid);
      return initialize(call, sid, authority, count);
    },
  ),

  stdcall(
    'NTSTATUS RtlConvertSidToUnicodeString(PUNICODE_STRING UnicodeString, PSID Sid, BOOLEAN AllocateDestinationString)',
    (call, string, sid, allocates) => giveUnicodeString(call, string, decodeSid(call.memory, sid), allocates),
  ),

  stdcall('void RtlCopyLuid(_Out_ PULONGLONG DestinationLuid, _In_ PULONGLONG SourceLuid)', (_, target, source) => {
    target.value = source.value;
  }),
  stdcall(
    'BOOLEAN RtlEqualLuid(_In_ PULONGLONG Luid1, _In_ PULONGLONG Luid2)',
    (_, first, second) => first.value === second.value,
  ),
];
