// From accounts' names to their SIDs, and back.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { COMPUTER_NAME, decodeSid, encodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_NONE_MAPPED } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { currentUser } from '../../ntdll/security/tokens.js';
import { writeSizedWithTerminator } from '../../results.js';
import { ACCOUNTS, type Account } from './well-known.js';

export const RPC_S_SERVER_UNAVAILABLE = 1722;
const OTHER_NAMES: Partial<Record<string, string>> = {
  LOCALSERVICE: 'LOCAL SERVICE',
  NETWORKSERVICE: 'NETWORK SERVICE',
  '': 'BUILTIN',
};

/** There is no other to reach. */
export function requireThisComputer(name: string | null, error = RPC_S_SERVER_UNAVAILABLE): void {
  if (!['', '.', 'LOCALHOST', COMPUTER_NAME].includes((name ?? '').replace(/^\\\\/, '').toUpperCase()))
    throw new Win32Error(error);
}

function mapped(account: Account | undefined): Account {
  if (!account) throw new Win32Error(ERROR_NONE_MAPPED);
  return account;
}

export const accountOf = (wanted: Sid): Account => mapped(ACCOUNTS.find(({ sid }) => sid === wanted));

export function findAccount(text: string | null): Account | undefined {
  const parts = (text ?? '').toUpperCase().split('\\');
  const last = parts.pop() as string;
  const wanted = OTHER_NAMES[last] ?? last;
  return ACCOUNTS.find(
    ({ name, domain }) =>
      name.toUpperCase() === wanted && (parts.length === 0 || parts.join('\\') === domain.toUpperCase()),
  );
}

export const accountNamed = (text: string | null): Account => mapped(findAccount(text));

export function* userName(call: Call): Routine<string> {
  return accountOf(yield* currentUser(call)).name;
}

/** If either answer does not fit, both sizes become what is needed, terminators included. */
function giveBoth(call: Call, ...answers: [value: string | Uint8Array, buffer: number, size: Cell][]): void {
  const needed = (value: string | Uint8Array): number => value.length + (typeof value === 'string' ? 1 : 0);
  const fit = answers.every(([value, , size]) => size.value >= needed(value));
  for (const [value, buffer, size] of answers) {
    size.value = fit ? value.length : needed(value);
    if (fit && buffer) call.memory.write(buffer, typeof value === 'string' ? call.text.encode(`${value}\0`) : value);
  }
  if (!fit) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
}

export const accounts: Declaration[] = [
  stdcall('BOOL GetUserName[AW](LPTSTR lpBuffer, LPDWORD pcbBuffer)', function* (call, buffer, size) {
    return writeSizedWithTerminator(call, buffer, size, yield* userName(call));
  }),

  stdcall(
    `BOOL LookupAccountSid[AW](LPCTSTR lpSystemName, PSID Sid, LPTSTR Name, _Inout_ LPDWORD cchName, LPTSTR ReferencedDomainName,
      _Inout_ LPDWORD cchReferencedDomainName, _Out_opt_ PSID_NAME_USE peUse)`,
    (call, system, sid, name, nameSize, domain, domainSize, use) => {
      requireThisComputer(system);
      const account = accountOf(decodeSid(call.memory, sid));
      giveBoth(call, [account.name, name, nameSize], [account.domain, domain, domainSize]);
      use.value = account.use;
      return true;
    },
  ),

  stdcall(
    `BOOL LookupAccountName[AW](LPCTSTR lpSystemName, LPCTSTR lpAccountName, PSID Sid, _Inout_ LPDWORD cbSid,
      LPTSTR ReferencedDomainName, _Inout_ LPDWORD cchReferencedDomainName, _Out_opt_ PSID_NAME_USE peUse)`,
    (call, system, name, sid, sidSize, domain, domainSize, use) => {
      requireThisComputer(system);
      const account = accountNamed(name);
      giveBoth(call, [encodeSid(account.sid), sid, sidSize], [account.domain, domain, domainSize]);
      use.value = account.use;
      return true;
    },
  ),
];
