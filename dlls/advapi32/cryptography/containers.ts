// Key containers. Each is a key in the registry, with a value for each of its pairs.
import { DELETE } from '../../../kernel/ob/constants.js';
import { KEY_READ, KEY_SET_VALUE } from '../../../kernel/registry/constants.js';
import { type Call, nt, type Routine, usingHandle } from '../../api/index.js';
import { ifThere, setValue, valueNamed } from '../../ntdll/registry/keys.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { createKey } from '../registry/keys.js';
import { HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, openSubkey } from '../registry/roots.js';
import { type Context, Nte, refuse } from './contexts.js';
import { AT_KEYEXCHANGE, AT_SIGNATURE, KeyPair } from './key-pairs.js';

export const CRYPT_NEWKEYSET = 0x8;
export const CRYPT_DELETEKEYSET = 0x10;
export const CONTAINERS = 'Software\\Microsoft\\Cryptography\\Keysets';
const REG_BINARY = 3;

export const hiveOf = (isMachines: boolean): number => (isMachines ? HKEY_LOCAL_MACHINE : HKEY_CURRENT_USER);

export const openContainer = (call: Call, { isMachines, container }: Context, access: number): Routine<number> =>
  openSubkey(call, hiveOf(isMachines), `${CONTAINERS}\\${container}`, access);

/** A value is one byte that says whether the pair can be exported, and then its blob. */
function* loadPairs(call: Call, { pairs }: Context, key: number): Routine {
  for (const purpose of [AT_KEYEXCHANGE, AT_SIGNATURE]) {
    const data = (yield* ifThere(valueNamed(call, key, String(purpose))))?.data;
    if (data) pairs.set(purpose, KeyPair.fromBlob(data.subarray(1), data[0] !== 0));
  }
}

export function* keepPair(call: Call, context: Context, pair: KeyPair): Routine {
  context.pairs.set(pair.purpose, pair);
  if (!context.container) return;
  const data = Uint8Array.of(Number(pair.isExportable), ...pair.blob(true));
  yield* withHandle(call, openContainer(call, context, KEY_SET_VALUE), (key) =>
    setValue(call, key, { name: String(pair.purpose), type: REG_BINARY, data }),
  );
}

/** Opens, makes or deletes it, as CryptAcquireContext's flags say. */
export function* useContainer(call: Call, context: Context, flags: number): Routine {
  if (context.container.includes('\\')) refuse(Nte.BadKeysetParameter);
  const found = yield* ifThere(openContainer(call, context, flags & CRYPT_DELETEKEYSET ? DELETE : KEY_READ));
  if (!found && !(flags & CRYPT_NEWKEYSET)) refuse(Nte.BadKeyset);
  const key =
    found ?? (yield* createKey(call, hiveOf(context.isMachines), `${CONTAINERS}\\${context.container}`, KEY_READ));
  yield* usingHandle<unknown>(
    call,
    key,
    found && flags & CRYPT_DELETEKEYSET ? nt.NtDeleteKey(call, key) : loadPairs(call, context, key),
  );
  if (found && flags & CRYPT_NEWKEYSET) refuse(Nte.Exists);
}
