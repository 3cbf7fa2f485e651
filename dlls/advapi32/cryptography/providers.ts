// CryptoAPI's providers and their key containers, and random numbers.
import { DELETE } from '../../../kernel/ob/constants.js';
import { KEY_READ } from '../../../kernel/registry/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER, ERROR_MORE_DATA, ERROR_NO_MORE_ITEMS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds, viaWide } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { ifThere } from '../../ntdll/registry/keys.js';
import { dwordBytes, PROBES } from '../../results.js';
import { createKey } from '../registry/keys.js';
import { HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, openSubkey } from '../registry/roots.js';
import { userName } from '../security/accounts.js';
import { boolean } from '../security/tokens.js';

/** The NTE_ errors. */
export const enum Nte {
  BadHash = 0x80090002,
  BadKey,
  BadLength,
  BadData,
  BadVersion = 0x80090007,
  BadAlgorithm,
  BadFlags,
  BadType,
  BadKeyState,
  BadHashState,
  NoKey,
  Exists = 0x8009000f,
  BadProviderType = 0x80090014,
  BadKeyset = 0x80090016,
  TypeNotDefined,
  KeysetNotDefined = 0x80090019,
  TypeNoMatch = 0x8009001b,
  BadKeysetParameter = 0x8009001f,
}

export function refuse(error: number): never {
  throw new Win32Error(error);
}

export const PROV_RSA_AES = 24;
export const BASE_PROVIDER = 'Microsoft Base Cryptographic Provider v1.0';
/** The first of a type is its default. */
const PROVIDERS: [type: number, name: string][] = [
  [1, 'Microsoft Strong Cryptographic Provider'],
  [1, BASE_PROVIDER],
  [1, 'Microsoft Enhanced Cryptographic Provider v1.0'],
  [3, 'Microsoft Base DSS Cryptographic Provider'],
  [12, 'Microsoft RSA SChannel Cryptographic Provider'],
  [13, 'Microsoft Enhanced DSS and Diffie-Hellman Cryptographic Provider'],
  [PROV_RSA_AES, 'Microsoft Enhanced RSA and AES Cryptographic Provider (Prototype)'],
  [PROV_RSA_AES, 'Microsoft Enhanced RSA and AES Cryptographic Provider'],
];
const LAST_TYPE = 999;

const CRYPT_NEWKEYSET = 0x8;
const CRYPT_DELETEKEYSET = 0x10;
const CRYPT_MACHINE_KEYSET = 0x20;
const CRYPT_SILENT = 0x40;
const CRYPT_VERIFYCONTEXT = 0xf0000000;
const CONTAINERS = 'Software\\Microsoft\\Cryptography\\Keysets';
const enum Parameter {
  Implementation = 3,
  Name,
  Version,
  Container,
  Type = 16,
}
const CRYPT_IMPL_SOFTWARE = 2;
const VERSION = 0x200;

export interface Provider {
  type: number;
  name: string;
  container: string;
  references: number;
}

export class Providers extends GuestObjects<Provider> {
  protected readonly error = ERROR_INVALID_PARAMETER;
}

export const fillRandom = (call: Call, buffer: number, length: number): Routine<boolean> =>
  succeeds(nt.NtGenerateRandom(call, buffer, length));

/** With no buffer, only the size. */
export function giveBytes({ memory }: Call, bytes: Uint8Array, buffer: number, size: Cell): void {
  const capacity = size.value;
  size.value = bytes.length;
  if (buffer && capacity < bytes.length) refuse(ERROR_MORE_DATA);
  if (buffer) memory.write(buffer, bytes);
}

export function requireNoFlags(flags: number, known = 0): void {
  if (flags & ~known) refuse(Nte.BadFlags);
}

function providerNamed(wanted: string | null, wantedType: number): string {
  if (wantedType === 0 || wantedType > LAST_TYPE) refuse(Nte.BadProviderType);
  const [type, name] =
    PROVIDERS.find(([type, name]) => (wanted ? name === wanted : type === wantedType)) ??
    refuse(wanted ? Nte.KeysetNotDefined : Nte.TypeNotDefined);
  return type === wantedType ? name : refuse(Nte.TypeNoMatch);
}

/** A container holds no key pairs, and is only a key in the registry. */
function* useContainer(call: Call, container: string, flags: number): Routine {
  if (container.includes('\\')) refuse(Nte.BadKeysetParameter);
  const [root, path] = [
    flags & CRYPT_MACHINE_KEYSET ? HKEY_LOCAL_MACHINE : HKEY_CURRENT_USER,
    `${CONTAINERS}\\${container}`,
  ];
  const found = yield* ifThere(openSubkey(call, root, path, flags & CRYPT_DELETEKEYSET ? DELETE : KEY_READ));
  if (!found && !(flags & CRYPT_NEWKEYSET)) refuse(Nte.BadKeyset);
  const key = found ?? (yield* createKey(call, root, path, KEY_READ));
  if (found && flags & CRYPT_DELETEKEYSET) yield* nt.NtDeleteKey(call, key);
  yield* nt.NtClose(call, key);
  if (found && flags & CRYPT_NEWKEYSET) refuse(Nte.Exists);
}

export const providers: Declaration[] = [
  stdcall('BOOLEAN SystemFunction036(PVOID RandomBuffer, ULONG RandomBufferLength)', fillRandom),
  viaWide(
    'BOOL CryptAcquireContext[AW](_Out_opt_ HCRYPTPROV* phProv, LPCTSTR szContainer, LPCTSTR szProvider, DWORD dwProvType, DWORD dwFlags)',
    function* (call, result, given, wanted, type, flags) {
      const name = providerNamed(wanted, type);
      if (result.isAbsent) refuse(ERROR_INVALID_PARAMETER);
      requireNoFlags(
        flags,
        CRYPT_VERIFYCONTEXT | CRYPT_NEWKEYSET | CRYPT_DELETEKEYSET | CRYPT_MACHINE_KEYSET | CRYPT_SILENT,
      );
      if (flags & CRYPT_VERIFYCONTEXT && given) refuse(Nte.BadFlags);
      const container = flags & CRYPT_VERIFYCONTEXT ? '' : given || (yield* userName(call));
      if (container) yield* useContainer(call, container, flags);
      result.value =
        flags & CRYPT_DELETEKEYSET ? 0 : call.process.state(Providers).add({ type, name, container, references: 1 });
      return true;
    },
    PROBES,
  ),
  boolean(
    'BOOL CryptContextAddRef(HCRYPTPROV hProv, DWORD* pdwReserved, DWORD dwFlags)',
    (call, provider, reserved, flags) => {
      if (reserved || flags) refuse(ERROR_INVALID_PARAMETER);
      call.process.state(Providers).get(provider).references++;
    },
  ),
  boolean('BOOL CryptReleaseContext(HCRYPTPROV hProv, DWORD dwFlags)', (call, provider, flags) => {
    if (--call.process.state(Providers).get(provider).references === 0) call.process.state(Providers).delete(provider);
    requireNoFlags(flags);
  }),
  boolean('BOOL CryptGenRandom(HCRYPTPROV hProv, DWORD dwLen, BYTE* pbBuffer)', (call, provider, length, buffer) => {
    call.process.state(Providers).get(provider);
    return fillRandom(call, buffer, length);
  }),
  boolean(
    'BOOL CryptGetProvParam(HCRYPTPROV hProv, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, _Ignored_ DWORD dwFlags)',
    (call, provider, kind, ...output) => {
      const { type, name, container } = call.process.state(Providers).get(provider);
      const answers: Partial<Record<number, Uint8Array>> = {
        [Parameter.Implementation]: dwordBytes(CRYPT_IMPL_SOFTWARE),
        [Parameter.Name]: ANSI.encode(`${name}\0`),
        [Parameter.Version]: dwordBytes(VERSION),
        [Parameter.Container]: ANSI.encode(`${container}\0`),
        [Parameter.Type]: dwordBytes(type),
      };
      giveBytes(call, answers[kind] ?? refuse(Nte.BadType), ...output);
    },
  ),
  boolean(
    'BOOL CryptEnumProviders[AW](DWORD dwIndex, DWORD* pdwReserved, DWORD dwFlags, _Out_ DWORD* pdwProvType, LPTSTR szProvName, _Inout_ DWORD* pcbProvName)',
    (call, index, reserved, flags, result, ...output) => {
      if (reserved) refuse(ERROR_INVALID_PARAMETER);
      requireNoFlags(flags);
      const [type, name] = PROVIDERS.at(index) ?? refuse(ERROR_NO_MORE_ITEMS);
      result.value = type;
      giveBytes(call, call.text.encode(`${name}\0`), ...output);
    },
  ),
  boolean(
    'BOOL CryptGetDefaultProvider[AW](DWORD dwProvType, DWORD* pdwReserved, _Ignored_ DWORD dwFlags, LPTSTR pszProvName, _Inout_ DWORD* pcbProvName)',
    (call, type, reserved, ...output) => {
      if (reserved) refuse(ERROR_INVALID_PARAMETER);
      giveBytes(call, call.text.encode(`${providerNamed(null, type)}\0`), ...output);
    },
  ),
];
