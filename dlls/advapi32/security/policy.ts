// The Local Security Authority's policy, as far as it says which machine this is: one in a workgroup.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { COMPUTER, COMPUTER_NAME, encodeSid } from '../../../kernel/rtl/sid.js';
import { STATUS_INVALID_HANDLE, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { initUnicodeString, readUnicodeString } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';
import { requireThisComputer } from './accounts.js';

const DOMAIN_INFO = struct('_POLICY_ACCOUNT_DOMAIN_INFO', { Name: UNICODE_STRING, Sid: 'Ptr Void' });
export const WORKGROUP = 'WORKGROUP';
/** PolicyPrimaryDomainInformation and PolicyAccountDomainInformation. */
const DOMAINS: Partial<Record<number, [name: string, sid?: string]>> = { 3: [WORKGROUP], 5: [COMPUTER_NAME, COMPUTER] };

class Policies extends GuestObjects<null> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

function policies(call: Call, handle: number): Policies {
  if (!call.process.state(Policies).has(handle)) throw new NtError(STATUS_INVALID_HANDLE);
  return call.process.state(Policies);
}

export const policy: Declaration[] = [
  stdcall(
    'NTSTATUS LsaOpenPolicy(PUNICODE_STRING SystemName, _Ignored_ POBJECT_ATTRIBUTES ObjectAttributes, _Ignored_ ACCESS_MASK DesiredAccess, _Out_ PVOID* PolicyHandle)',
    (call, system, result) => {
      requireThisComputer(system ? readUnicodeString(UNICODE_STRING.at(call.memory, system)) : null);
      result.value = call.process.state(Policies).add(null);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LsaQueryInformationPolicy(PVOID PolicyHandle, ULONG InformationClass, _Out_ PVOID* Buffer)',
    (call, handle, kind, result) => {
      policies(call, handle);
      const domain = DOMAINS[kind];
      if (!domain) throw unimplemented(`policy information class ${kind}`);
      const [name, sid] = [domain[0], domain[1] ? encodeSid(domain[1]) : new Uint8Array()];
      const { size } = DOMAIN_INFO.in(call.memory);
      const block = allocateOrFail(call.process, size + sid.length + 2 * name.length + 2);
      call.memory.write(block + size, sid);
      initUnicodeString(
        DOMAIN_INFO.initialize(call.memory, block, { Sid: sid.length && block + size }).Name,
        block + size + sid.length,
        name,
      );
      result.value = block;
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LsaFreeMemory(PVOID Buffer)', (call, buffer) => {
    processHeap(call.process).free(buffer);
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS LsaClose(PVOID ObjectHandle)', (call, handle) => {
    policies(call, handle).delete(handle);
    return STATUS_SUCCESS;
  }),
  stdcall('ULONG LsaNtStatusToWinError(NTSTATUS Status)', (_, status) => rtlNtStatusToDosError(status)),
];
