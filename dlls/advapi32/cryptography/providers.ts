// Choosing a provider, asking about it, and its random numbers.
import { KEY_READ, KEY_SET_VALUE } from '../../../kernel/registry/constants.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER, ERROR_NO_MORE_ITEMS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds, viaWide } from '../../api/index.js';
import { ifThere, textOf, valueNamed } from '../../ntdll/registry/keys.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';
import { createKey } from '../registry/keys.js';
import { openSubkey } from '../registry/roots.js';
import { userName } from '../security/accounts.js';
import { boolean } from '../security/tokens.js';
import { PROVIDER_TYPES, PROVIDERS } from './catalog.js';
import { CRYPT_DELETEKEYSET, CRYPT_NEWKEYSET, hiveOf, useContainer } from './containers.js';
import { Contexts, contextOf, giveBytes, Nte, refuse, requireNoFlags } from './contexts.js';

const LAST_TYPE = 999;
const CRYPT_MACHINE_KEYSET = 0x20;
const CRYPT_SILENT = 0x40;
const CRYPT_VERIFYCONTEXT = 0xf0000000;
const CRYPT_MACHINE_DEFAULT = 0x1;
const CRYPT_USER_DEFAULT = 0x2;
const CRYPT_DELETE_DEFAULT = 0x4;
const REG_SZ = 1;

export const fillRandom = (call: Call, buffer: number, length: number): Routine<boolean> =>
  succeeds(nt.NtGenerateRandom(call, buffer, length));

function defaultsOf(type: number): string {
  if (type === 0 || type > LAST_TYPE) refuse(Nte.BadProviderType);
  return `Software\\Microsoft\\Cryptography\\Defaults\\Provider Types\\Type ${String(type).padStart(3, '0')}`;
}

function* defaultName(call: Call, type: number, isMachines: boolean): Routine<string> {
  const opening = openSubkey(call, hiveOf(isMachines), defaultsOf(type), KEY_READ);
  const value = yield* ifThere(withHandle(call, opening, (key) => valueNamed(call, key, 'Name')));
  if (value) return textOf(value);
  if (!isMachines) return yield* defaultName(call, type, true);
  return PROVIDERS.find(([each]) => each === type)?.[1] ?? refuse(Nte.TypeNotDefined);
}

function providerNamed(name: string | null, type: number): (typeof PROVIDERS)[number] {
  defaultsOf(type);
  const provider = PROVIDERS.find(([, each]) => each === name) ?? refuse(Nte.KeysetNotDefined);
  return provider[0] === type ? provider : refuse(Nte.TypeNoMatch);
}

function* setDefault(call: Call, name: string | null, type: number, reserved = 0, flags = CRYPT_USER_DEFAULT): Routine {
  if (!name || reserved) refuse(ERROR_INVALID_PARAMETER);
  requireNoFlags(flags, CRYPT_MACHINE_DEFAULT | CRYPT_USER_DEFAULT | CRYPT_DELETE_DEFAULT);
  if (!(flags & CRYPT_MACHINE_DEFAULT) === !(flags & CRYPT_USER_DEFAULT)) refuse(Nte.BadFlags);
  const data = WIDE.encode(`${providerNamed(name, type)[1]}\0`);
  const opening = createKey(call, hiveOf(!(flags & CRYPT_USER_DEFAULT)), defaultsOf(type), KEY_SET_VALUE);
  yield* withHandle(call, opening, (key) =>
    flags & CRYPT_DELETE_DEFAULT
      ? ifThere(nt.NtDeleteValueKey(call, key, 'Name'))
      : nt.NtSetValueKey(call, key, 'Name', 0, REG_SZ, data, data.length),
  );
}

const enumeration = (what: string, list: [type: number, name: string, ...unknown[]][]): Declaration =>
  boolean(
    `BOOL CryptEnum${what as 'Providers'}[AW](DWORD dwIndex, DWORD* pdwReserved, DWORD dwFlags, _Out_ DWORD* pdwProvType, LPTSTR szName, _Inout_ DWORD* pcbName)`,
    (call, index, reserved, flags, result, ...output) => {
      if (reserved) refuse(ERROR_INVALID_PARAMETER);
      requireNoFlags(flags);
      const [type, name] = list.at(index) ?? refuse(ERROR_NO_MORE_ITEMS);
      result.value = type;
      giveBytes(call, call.text.encode(`${name}\0`), ...output);
    },
  );

export const providers: Declaration[] = [
  stdcall('BOOLEAN SystemFunction036(PVOID RandomBuffer, ULONG RandomBufferLength)', fillRandom),
  viaWide(
    'BOOL CryptAcquireContext[AW](_Out_opt_ HCRYPTPROV* phProv, LPCTSTR szContainer, LPCTSTR szProvider, DWORD dwProvType, DWORD dwFlags)',
    function* (call, result, given, wanted, type, flags) {
      const [, name, offers] = providerNamed(wanted || (yield* defaultName(call, type, false)), type);
      if (result.isAbsent) refuse(ERROR_INVALID_PARAMETER);
      requireNoFlags(
        flags,
        CRYPT_VERIFYCONTEXT | CRYPT_NEWKEYSET | CRYPT_DELETEKEYSET | CRYPT_MACHINE_KEYSET | CRYPT_SILENT,
      );
      if (flags & CRYPT_VERIFYCONTEXT && given) refuse(Nte.BadFlags);
      const container = flags & CRYPT_VERIFYCONTEXT ? '' : given || (yield* userName(call));
      const isMachines = (flags & CRYPT_MACHINE_KEYSET) !== 0;
      const context = { type, name, offers, container, isMachines, pairs: new Map(), references: 1, next: 0 };
      if (container) yield* useContainer(call, context, flags);
      result.value = flags & CRYPT_DELETEKEYSET ? 0 : call.process.state(Contexts).add(context);
      return true;
    },
    PROBES,
  ),
  boolean(
    'BOOL CryptContextAddRef(HCRYPTPROV hProv, DWORD* pdwReserved, DWORD dwFlags)',
    (call, handle, reserved, flags) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      contextOf(call, handle).references++;
    },
  ),
  boolean('BOOL CryptReleaseContext(HCRYPTPROV hProv, DWORD dwFlags)', (call, handle, flags) => {
    if (--contextOf(call, handle).references === 0) call.process.state(Contexts).delete(handle);
    requireNoFlags(flags);
  }),
  boolean('BOOL CryptGenRandom(HCRYPTPROV hProv, DWORD dwLen, BYTE* pbBuffer)', (call, handle, length, buffer) => {
    contextOf(call, handle);
    return fillRandom(call, buffer, length);
  }),
  enumeration('Providers', PROVIDERS),
  enumeration('ProviderTypes', PROVIDER_TYPES),
  boolean(
    'BOOL CryptGetDefaultProvider[AW](DWORD dwProvType, DWORD* pdwReserved, DWORD dwFlags, LPTSTR pszProvName, _Inout_ DWORD* pcbProvName)',
    function* (call, type, reserved, flags, ...output) {
      if (reserved) refuse(ERROR_INVALID_PARAMETER);
      requireNoFlags(flags, CRYPT_MACHINE_DEFAULT | CRYPT_USER_DEFAULT);
      const name = yield* defaultName(call, type, !(flags & CRYPT_USER_DEFAULT));
      giveBytes(call, call.text.encode(`${name}\0`), ...output);
    },
  ),
  boolean('BOOL CryptSetProvider[AW](LPCTSTR pszProvName, DWORD dwProvType)', setDefault),
  boolean(
    'BOOL CryptSetProviderEx[AW](LPCTSTR pszProvName, DWORD dwProvType, DWORD* pdwReserved, DWORD dwFlags)',
    setDefault,
  ),
];
