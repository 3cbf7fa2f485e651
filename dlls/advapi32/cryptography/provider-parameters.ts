// CryptGetProvParam and CryptSetProvParam.
import { MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import { KEY_READ } from '../../../kernel/registry/constants.js';
import { concatenate } from '../../../kernel/rtl/acl.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_NO_MORE_ITEMS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, exportsOf, nt, type Routine } from '../../api/index.js';
import { ifThere } from '../../ntdll/registry/keys.js';
import { answerOf, withHandle } from '../../ntdll/rtl/answers.js';
import { dwordBytes } from '../../results.js';
import { openSubkey } from '../registry/roots.js';
import { boolean } from '../security/tokens.js';
import { Alg, type Offer } from './catalog.js';
import { CONTAINERS, hiveOf, openContainer } from './containers.js';
import { type Context, contextOf, giveBytes, Nte, refuse } from './contexts.js';
import { AT_KEYEXCHANGE, AT_SIGNATURE } from './key-pairs.js';

/** PP_ENUMALGS and the rest. The first is also PP_CLIENT_HWND. */
const enum Parameter {
  Algorithms = 1,
  Containers,
  Implementation,
  Name,
  Version,
  Container,
  Descriptor = 8,
  Type = 16,
  KeyStorage,
  AlgorithmDetails = 22,
  KeysetType = 27,
  SignatureStep = 34,
  ExchangeStep,
  UniqueContainer,
  Purposes = 39,
}
const CRYPT_FIRST = 1;
const CRYPT_IMPL_SOFTWARE = 2;
const CRYPT_SEC_DESCR = 1;
const CRYPT_MACHINE_KEYSET = 0x20;
const VERSION = 0x200;
const LONGEST_CONTAINER = 261;

const counted = (name: string, size: number): Uint8Array =>
  concatenate([dwordBytes(name.length + 1), ANSI.encode(name.padEnd(size, '\0'))]);

function describe([id, name, usual, least = usual, most = usual]: Offer, isDetailed: boolean): Uint8Array {
  if (!isDetailed) return concatenate([dwordBytes(id, usual), counted(name, 20)]);
  return concatenate([dwordBytes(id, usual, least, most, 0), counted(name, 20), counted(name, 40)]);
}

function* nextContainer(call: Call, { isMachines, next }: Context): Routine<Uint8Array | undefined> {
  const name = call.alloca(LONGEST_CONTAINER);
  call.memory.fill(name, LONGEST_CONTAINER);
  const error = yield* ifThere(
    withHandle(call, openSubkey(call, hiveOf(isMachines), CONTAINERS, KEY_READ), (key) =>
      exportsOf('advapi32').RegEnumKeyA(call, key, next, name, LONGEST_CONTAINER),
    ),
  );
  return error === 0 ? call.memory.read(name, LONGEST_CONTAINER) : undefined;
}

const descriptorOf = (call: Call, context: Context, parts: number): Routine<Uint8Array> =>
  withHandle(call, openContainer(call, context, MAXIMUM_ALLOWED), (key) =>
    answerOf(
      call,
      (...output) => nt.NtQuerySecurityObject(call, key, parts, ...output),
      (buffer, size) => call.memory.read(buffer, size),
    ),
  );

function factOf({ type, name, container, isMachines, offers }: Context, kind: number): Uint8Array {
  const isDss = offers.some(([id]) => id === Alg.DssSign);
  const fact = {
    [Parameter.Implementation]: CRYPT_IMPL_SOFTWARE,
    [Parameter.Name]: name,
    [Parameter.Version]: VERSION,
    [Parameter.Container]: container,
    [Parameter.UniqueContainer]: container,
    [Parameter.Type]: type,
    [Parameter.KeyStorage]: CRYPT_SEC_DESCR,
    [Parameter.KeysetType]: isMachines ? CRYPT_MACHINE_KEYSET : 0,
    [Parameter.SignatureStep]: isDss ? 64 : 8,
    [Parameter.ExchangeStep]: isDss ? 64 : 8,
    [Parameter.Purposes]: isDss ? AT_SIGNATURE : AT_SIGNATURE | AT_KEYEXCHANGE,
  }[kind];
  return typeof fact === 'string' ? ANSI.encode(`${fact}\0`) : dwordBytes(fact ?? refuse(Nte.BadType));
}

export const providerParameters: Declaration[] = [
  boolean(
    'BOOL CryptGetProvParam(HCRYPTPROV hProv, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwFlags)',
    function* (call, handle, kind, buffer, size, flags) {
      const context = contextOf(call, handle);
      if (kind === Parameter.Descriptor && context.container)
        return giveBytes(call, yield* descriptorOf(call, context, flags), buffer, size);
      if (![Parameter.Algorithms, Parameter.AlgorithmDetails, Parameter.Containers].includes(kind))
        return giveBytes(call, factOf(context, kind), buffer, size);
      if (flags & CRYPT_FIRST) context.next = 0;
      const offer = context.offers.at(context.next);
      const item =
        kind === Parameter.Containers
          ? yield* nextContainer(call, context)
          : offer && describe(offer, kind === Parameter.AlgorithmDetails);
      giveBytes(call, item ?? refuse(ERROR_NO_MORE_ITEMS), buffer, size);
      if (buffer) context.next++;
    },
  ),
  boolean(
    'BOOL CryptSetProvParam(HCRYPTPROV hProv, DWORD dwParam, BYTE* pbData, DWORD dwFlags)',
    function* (call, handle, kind, data, flags) {
      // The window is for prompts, and these providers show none.
      if (kind === Parameter.Algorithms && handle === 0) return;
      const context = contextOf(call, handle);
      if (kind !== Parameter.Descriptor || !context.container) refuse(Nte.BadType);
      yield* withHandle(call, openContainer(call, context, MAXIMUM_ALLOWED), (key) =>
        nt.NtSetSecurityObject(call, key, flags, data),
      );
    },
  ),
];
