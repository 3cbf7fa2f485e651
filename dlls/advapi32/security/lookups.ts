// The Local Security Authority's translation of many names or SIDs at once.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { decodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import type { Call, Declaration } from '../../api/index.js';
import { findAccount } from './accounts.js';
import { Answer, stringAt, withPolicy } from './authority.js';
import { DOMAIN_INFO } from './policy.js';
import { ACCOUNTS, type Account, Use } from './well-known.js';

const DOMAIN_LIST = struct('_LSA_REFERENCED_DOMAIN_LIST', { Entries: 'Uint4B', Domains: 'Ptr Void' });
const TRANSLATED_SID = struct('_LSA_TRANSLATED_SID', { Use: 'Uint4B', RelativeId: 'Uint4B', DomainIndex: 'Int4B' });
const TRANSLATED_SID2 = struct('_LSA_TRANSLATED_SID2', {
  Use: 'Uint4B',
  Sid: 'Ptr Void',
  DomainIndex: 'Int4B',
  Flags: 'Uint4B',
});
const TRANSLATED_NAME = struct('_LSA_TRANSLATED_NAME', { Use: 'Uint4B', Name: UNICODE_STRING, DomainIndex: 'Int4B' });

const SID_TYPE_UNKNOWN = 8;
const MOST_AT_ONCE = 20480;

const domainOf = ({ sid, use }: Account): Sid => (use === Use.Domain ? sid : sid.replace(/-\d+$/, ''));

/** Gives the domains, and has `fill` write each account's entry. */
function translate(
  call: Call,
  count: number,
  find: (index: number) => Account | undefined,
  [domainsResult, result]: Cell[],
  size: number,
  fill: (answer: Answer, address: number, common: { Use: number; DomainIndex: number }, account?: Account) => void,
): number {
  if (count > MOST_AT_ONCE) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const { memory } = call;
  const accounts = Array.from({ length: count }, (_, index) => find(index));
  const domains = new Map(accounts.flatMap((account) => (account ? [[domainOf(account), account.domain]] : [])));
  const first = DOMAIN_LIST.in(memory).size;
  const list = new Answer(call, first + domains.size * DOMAIN_INFO.in(memory).size, 2 * domains.size);
  DOMAIN_LIST.initialize(memory, list.address, { Entries: domains.size, Domains: list.address + first });
  for (const [index, [sid, name]] of [...domains].entries()) {
    const entry = DOMAIN_INFO.atIndex(memory, list.address + first, index);
    entry.Sid = list.sid(sid);
    list.text(entry.Name, name);
  }
  const answer = new Answer(call, count * size, count);
  for (const [index, account] of accounts.entries()) {
    const DomainIndex = account ? [...domains.keys()].indexOf(domainOf(account)) : -1;
    fill(answer, answer.address + index * size, { Use: account?.use ?? SID_TYPE_UNKNOWN, DomainIndex }, account);
  }
  [domainsResult.value, result.value] = [list.address, answer.address];
  if (domains.size === 0) return status.STATUS_NONE_MAPPED;
  return accounts.includes(undefined) ? status.STATUS_SOME_NOT_MAPPED : status.STATUS_SUCCESS;
}

const named = (call: Call, names: number) => (index: number) => findAccount(stringAt(call, names, index));
const RESULTS = '_Out_ PVOID* ReferencedDomains, _Out_ PVOID* Translations';

export const lookups: Declaration[] = [
  withPolicy(
    `NTSTATUS LsaLookupNames(_Ignored_ PVOID PolicyHandle, ULONG Count, PUNICODE_STRING Names, ${RESULTS})`,
    (call, count, names, ...results) =>
      translate(call, count, named(call, names), results, TRANSLATED_SID.size, (_, address, common, account) => {
        const RelativeId = account?.use === Use.Domain ? -1 : Number(account?.sid.split('-').at(-1) ?? 0);
        TRANSLATED_SID.initialize(call.memory, address, { ...common, RelativeId });
      }),
  ),
  withPolicy(
    `NTSTATUS LsaLookupNames2(_Ignored_ PVOID PolicyHandle, _Ignored_ ULONG Flags, ULONG Count, PUNICODE_STRING Names, ${RESULTS})`,
    (call, count, names, ...results) =>
      translate(
        call,
        count,
        named(call, names),
        results,
        TRANSLATED_SID2.in(call.memory).size,
        (answer, address, common, account) => {
          TRANSLATED_SID2.initialize(call.memory, address, { ...common, Sid: account ? answer.sid(account.sid) : 0 });
        },
      ),
  ),
  withPolicy(
    `NTSTATUS LsaLookupSids(_Ignored_ PVOID PolicyHandle, ULONG Count, PSID* Sids, ${RESULTS})`,
    (call, count, sids, ...results) => {
      const { memory } = call;
      const find = (index: number): Account | undefined => {
        const wanted = decodeSid(memory, memory.pointer(sids + index * memory.pointerSize));
        return ACCOUNTS.find(({ sid }) => sid === wanted);
      };
      return translate(
        call,
        count,
        find,
        results,
        TRANSLATED_NAME.in(memory).size,
        (answer, address, common, account) => {
          const { Name } = TRANSLATED_NAME.initialize(memory, address, common);
          if (account) answer.text(Name, account.name);
        },
      );
    },
  ),
];
