// The rights that the policy gives to accounts, and the secrets that it keeps. Both are in the registry.
// A change of rights is for the next logon, so no token of this run has it.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { KEY_READ, KEY_SET_VALUE } from '../../../kernel/registry/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { ADMINISTRATORS, decodeSid, EVERYONE, type Sid } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { findPrivilege, PRIVILEGES, SYSTEM_ONLY_PRIVILEGES } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, type Routine } from '../../api/index.js';
import { allocateOrFail } from '../../ntdll/heap/index.js';
import { ifThere, setValue, textOf, valueAt, valueNamed } from '../../ntdll/registry/keys.js';
import { stringValue } from '../../ntdll/registry/query-table.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { createKey } from '../registry/keys.js';
import { HKEY_LOCAL_MACHINE } from '../registry/roots.js';
import { Answer, stringAt, withPolicy } from './authority.js';

const LOGON_RIGHT = /^Se(Deny)?(Interactive|Network|Batch|Service|RemoteInteractive)LogonRight$/;
const REG_BINARY = 3;
const MOST_RIGHTS = 256;

const inStore = <Result>(call: Call, name: string, use: (key: number) => Routine<Result>): Routine<Result> =>
  withHandle(call, createKey(call, HKEY_LOCAL_MACHINE, `SYSTEM\\Policy\\${name}`, KEY_READ | KEY_SET_VALUE), use);

const allRights = (call: Call): Routine<Map<Sid, string[]>> =>
  inStore(call, 'Accounts', function* (key) {
    const rights = new Map<Sid, string[]>([
      [
        ADMINISTRATORS,
        [...PRIVILEGES.filter((name) => !SYSTEM_ONLY_PRIVILEGES.includes(name)), 'SeInteractiveLogonRight'],
      ],
      [EVERYONE, ['SeChangeNotifyPrivilege']],
    ]);
    for (let index = 0; ; index++) {
      const value = yield* ifThere(valueAt(call, key, index));
      if (!value) return rights;
      // An administrator may have written anything here.
      if (/^S-1(-\d{1,10}){1,16}$/.test(value.name)) rights.set(value.name, textOf(value).match(/Se\w{1,40}/g) ?? []);
    }
  });

function rightAt(call: Call, list: number, index = 0): string {
  const name = stringAt(call, list, index);
  const right = LOGON_RIGHT.test(name) ? name : findPrivilege(name);
  if (!right) throw new NtError(status.STATUS_NO_SUCH_PRIVILEGE);
  return right;
}

function* change(
  call: Call,
  account: number,
  list: number,
  count: number,
  merge: (old: string[], given: string[]) => string[],
): Routine {
  if (count > MOST_RIGHTS) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const [sid, given] = [
    decodeSid(call.memory, account),
    Array.from({ length: count }, (_, index) => rightAt(call, list, index)),
  ];
  const rights = new Set(merge((yield* allRights(call)).get(sid) ?? [], given));
  yield* inStore(call, 'Accounts', (key) => setValue(call, key, stringValue(sid, [...rights].join(' '))));
}

export const accountRights: Declaration[] = [
  withPolicy(
    'NTSTATUS LsaAddAccountRights(_Ignored_ PVOID PolicyHandle, PSID AccountSid, PUNICODE_STRING UserRights, ULONG CountOfRights)',
    (call, ...values) => change(call, ...values, (old, given) => [...old, ...given]),
  ),
  withPolicy(
    'NTSTATUS LsaRemoveAccountRights(_Ignored_ PVOID PolicyHandle, PSID AccountSid, BOOLEAN AllRights, PUNICODE_STRING UserRights, ULONG CountOfRights)',
    (call, account, isAll, list, count) =>
      change(call, account, list, isAll ? 0 : count, (old, given) =>
        old.filter((right) => !isAll && !given.includes(right)),
      ),
  ),
  withPolicy(
    'NTSTATUS LsaEnumerateAccountRights(_Ignored_ PVOID PolicyHandle, PSID AccountSid, _Out_ PVOID* UserRights, _Out_ PULONG CountOfRights)',
    function* (call, account, result, count) {
      const rights = (yield* allRights(call)).get(decodeSid(call.memory, account)) ?? [];
      [result.value, count.value] = [0, rights.length];
      if (rights.length === 0) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
      const answer = new Answer(call, rights.length * UNICODE_STRING.in(call.memory).size, rights.length);
      for (const [index, right] of rights.entries())
        answer.text(UNICODE_STRING.atIndex(call.memory, answer.address, index), right);
      result.value = answer.address;
    },
  ),
  withPolicy(
    'NTSTATUS LsaEnumerateAccountsWithUserRight(_Ignored_ PVOID PolicyHandle, PUNICODE_STRING UserRight, _Out_ PVOID* Buffer, _Out_ PULONG CountReturned)',
    function* (call, name, result, count) {
      const [{ memory }, wanted] = [call, name && rightAt(call, name)];
      const holders = [...(yield* allRights(call))].filter(([, rights]) =>
        rights.some((right) => !wanted || right === wanted),
      );
      [result.value, count.value] = [0, holders.length];
      if (holders.length === 0) throw new NtError(status.STATUS_NO_MORE_ENTRIES);
      const answer = new Answer(call, holders.length * memory.pointerSize, holders.length);
      for (const [index, [sid]] of holders.entries())
        memory.setPointer(answer.address + index * memory.pointerSize, answer.sid(sid));
      result.value = answer.address;
    },
  ),
  withPolicy(
    'NTSTATUS LsaStorePrivateData(_Ignored_ PVOID PolicyHandle, PUNICODE_STRING KeyName, PUNICODE_STRING PrivateData)',
    (call, name, secret) =>
      inStore(call, 'Secrets', (key) => {
        if (!secret) return nt.NtDeleteValueKey(call, key, name);
        const { Buffer, Length } = UNICODE_STRING.at(call.memory, secret);
        return setValue(call, key, {
          name: stringAt(call, name),
          type: REG_BINARY,
          data: call.memory.read(Buffer, Length),
        });
      }),
  ),
  withPolicy(
    'NTSTATUS LsaRetrievePrivateData(_Ignored_ PVOID PolicyHandle, PUNICODE_STRING KeyName, _Out_ PUNICODE_STRING* PrivateData)',
    function* (call, name, result) {
      const { data } = yield* inStore(call, 'Secrets', (key) => valueNamed(call, key, stringAt(call, name)));
      const { size } = UNICODE_STRING.in(call.memory);
      const block = allocateOrFail(call.process, size + data.length);
      UNICODE_STRING.initialize(call.memory, block, {
        Length: data.length,
        MaximumLength: data.length,
        Buffer: block + size,
      });
      call.memory.write(block + size, data);
      result.value = block;
    },
  ),
];
