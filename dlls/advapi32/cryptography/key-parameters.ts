// CryptGetKeyParam and CryptSetKeyParam.
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call, Declaration } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { boolean } from '../security/tokens.js';
import { Alg } from './catalog.js';
import { giveBytes, Nte, refuse, requireNoFlags } from './contexts.js';
import type { KeyPair } from './key-pairs.js';
import { keyOf, Mode, SessionKey } from './session-keys.js';

const enum Parameter {
  Iv = 1,
  Salt,
  Padding,
  Mode,
  ModeBits,
  Permissions,
  Algorithm,
  BlockLength,
  KeyLength,
  SaltBlob,
  EffectiveLength = 19,
}
const PKCS5_PADDING = 1;
const CRYPT_EXPORT = 0x4;
/** To encrypt, decrypt, read, write and make a MAC. */
const USUAL_PERMISSIONS = 0x3b;
const LONGEST_SALT = 24;
const MOST_EFFECTIVE_BITS = 1024;

function parametersOf(key: SessionKey | KeyPair): Partial<Record<number, number | Uint8Array>> {
  const common = {
    [Parameter.Algorithm]: key.algorithm,
    [Parameter.BlockLength]: 8 * key.blockSize,
    [Parameter.Permissions]: USUAL_PERMISSIONS | (key.isExportable ? CRYPT_EXPORT : 0),
  };
  if (!(key instanceof SessionKey)) return { ...common, [Parameter.KeyLength]: key.bits };
  return {
    ...common,
    [Parameter.Iv]: key.iv,
    [Parameter.Salt]: key.salt,
    [Parameter.Padding]: PKCS5_PADDING,
    [Parameter.Mode]: key.blockSize && key.mode,
    [Parameter.ModeBits]: 0,
    [Parameter.KeyLength]: 8 * key.secret.length,
    [Parameter.EffectiveLength]: key.effectiveBits,
  };
}

function setParameter({ memory }: Call, key: SessionKey, kind: number, data: number): void {
  const number = (least: number, most: number): number =>
    memory.u32(data) >= least && memory.u32(data) <= most ? memory.u32(data) : refuse(Nte.BadData);
  if (kind === Parameter.Iv) key.iv = memory.read(data, key.blockSize);
  else if (kind === Parameter.Salt) key.salt = memory.read(data, key.salt.length);
  else if (kind === Parameter.SaltBlob)
    key.salt = memory.read(memory.pointer(data + memory.pointerSize), number(0, LONGEST_SALT));
  else if (kind === Parameter.Mode) key.mode = number(Mode.Cbc, Mode.Cfb);
  else if (kind === Parameter.ModeBits) number(8, 8);
  else if (kind === Parameter.Padding) number(PKCS5_PADDING, PKCS5_PADDING);
  else if (kind === Parameter.EffectiveLength && key.algorithm === Alg.Rc2)
    key.effectiveBits = number(1, MOST_EFFECTIVE_BITS);
  else refuse(Nte.BadType);
  key.chain = undefined;
}

export const keyParameters: Declaration[] = [
  boolean(
    'BOOL CryptGetKeyParam(HCRYPTKEY hKey, DWORD dwParam, BYTE* pbData, _Inout_ DWORD* pdwDataLen, DWORD dwFlags)',
    (call, handle, kind, buffer, size, flags) => {
      const value = parametersOf(keyOf(call, handle))[kind];
      requireNoFlags(flags);
      giveBytes(call, typeof value === 'number' ? dwordBytes(value) : (value ?? refuse(Nte.BadType)), buffer, size);
    },
  ),
  boolean(
    'BOOL CryptSetKeyParam(HCRYPTKEY hKey, DWORD dwParam, BYTE* pbData, DWORD dwFlags)',
    (call, handle, kind, data, flags) => {
      const key = keyOf(call, handle);
      requireNoFlags(flags);
      if (!data) refuse(ERROR_INVALID_PARAMETER);
      if (kind !== Parameter.Permissions)
        return key instanceof SessionKey ? setParameter(call, key, kind, data) : refuse(Nte.BadType);
      // The right to export is never gained, and the providers enforce no other.
      if (call.memory.u32(data) & CRYPT_EXPORT && !key.isExportable) refuse(Nte.BadData);
    },
  ),
];
