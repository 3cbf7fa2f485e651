// The Local Security Authority's policy, as far as it says which machine this is: one in a workgroup.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { COMPUTER, COMPUTER_NAME, type Sid } from '../../../kernel/rtl/sid.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { GUID_SIZE } from '../../guid.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { dwordBytes } from '../../results.js';
import { requireThisComputer } from './accounts.js';
import { Answer, Policies, stringAt, withPolicy } from './authority.js';

export const DOMAIN_INFO = struct('_POLICY_ACCOUNT_DOMAIN_INFO', { Name: UNICODE_STRING, Sid: 'Ptr Void' });
const DNS_DOMAIN_INFO = struct('_POLICY_DNS_DOMAIN_INFO', {
  Name: UNICODE_STRING,
  DnsDomainName: UNICODE_STRING,
  DnsForestName: UNICODE_STRING,
  DomainGuid: array('UChar', GUID_SIZE),
  Sid: 'Ptr Void',
});
const AUDIT_EVENTS_INFO = struct('_POLICY_AUDIT_EVENTS_INFO', {
  AuditingMode: 'UChar',
  EventAuditingOptions: 'Ptr Void',
  MaximumAuditEventCount: 'Uint4B',
});

export const WORKGROUP = 'WORKGROUP';
const enum Class {
  AuditEvents = 2,
  PrimaryDomain,
  AccountDomain = 5,
  ServerRole,
  DnsDomain = 12,
}
const AUDIT_CATEGORIES = 9;
const POLICY_SERVER_ROLE_PRIMARY = 3;

/** Every kind of it starts with the name. */
function domain(call: Call, name: string, sid?: Sid): number {
  const answer = new Answer(call, DNS_DOMAIN_INFO.in(call.memory).size, 2);
  answer.text(DOMAIN_INFO.initialize(call.memory, answer.address, { Sid: sid ? answer.sid(sid) : 0 }).Name, name);
  return answer.address;
}

function information(call: Call, kind: number): number {
  if (kind === Class.PrimaryDomain || kind === Class.DnsDomain) return domain(call, WORKGROUP);
  if (kind === Class.AccountDomain) return domain(call, COMPUTER_NAME, COMPUTER);
  if (kind === Class.ServerRole) return allocateCopy(call.process, dwordBytes(POLICY_SERVER_ROLE_PRIMARY));
  if (kind === 0 || kind > Class.DnsDomain) throw new NtError(STATUS_INVALID_PARAMETER);
  if (kind !== Class.AuditEvents) throw unimplemented(`policy information class ${kind}`);
  const { size } = AUDIT_EVENTS_INFO.in(call.memory);
  const { address } = new Answer(call, size, 1);
  const values = { EventAuditingOptions: address + size, MaximumAuditEventCount: AUDIT_CATEGORIES };
  return AUDIT_EVENTS_INFO.initialize(call.memory, address, values).address;
}

export const policy: Declaration[] = [
  stdcall(
    'NTSTATUS LsaOpenPolicy(PUNICODE_STRING SystemName, _Ignored_ POBJECT_ATTRIBUTES ObjectAttributes, _Ignored_ ACCESS_MASK DesiredAccess, _Out_ PVOID* PolicyHandle)',
    (call, system, result) => {
      requireThisComputer(system ? stringAt(call, system) : null);
      result.value = call.process.state(Policies).add(null);
      return STATUS_SUCCESS;
    },
  ),
  withPolicy(
    'NTSTATUS LsaQueryInformationPolicy(_Ignored_ PVOID PolicyHandle, ULONG InformationClass, _Out_ PVOID* Buffer)',
    (call, kind, result) => {
      result.value = information(call, kind);
    },
  ),
  stdcall('NTSTATUS LsaFreeMemory|CredFree(PVOID Buffer)', (call, buffer) => {
    processHeap(call.process).free(buffer);
    return STATUS_SUCCESS;
  }),
  withPolicy(
    'NTSTATUS LsaClose(PVOID ObjectHandle)',
    (call, handle) => void call.process.state(Policies).delete(handle),
  ),
  stdcall('ULONG LsaNtStatusToWinError(NTSTATUS Status)', (_, status) => rtlNtStatusToDosError(status)),
];
