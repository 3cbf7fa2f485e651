// The user's name with the computer's, and the table through which programs reach the security packages.

import { Win32Error } from '../kernel/rtl/errors.js';
import { COMPUTER_NAME } from '../kernel/rtl/sid.js';
import { ERROR_MORE_DATA, ERROR_NONE_MAPPED } from '../kernel/rtl/winerror.js';
import { userName } from './advapi32/security/accounts.js';
import {
  type Call,
  type Declaration,
  data,
  internal,
  kernel32,
  type Routine,
  type SystemDll,
  stdcall,
} from './api/index.js';
import { writePointers } from './ntdll/libc/runtime.js';
import { words } from './ntdll/libc/variants.js';
import { writeSizedText } from './results.js';

const NAME_SAM_COMPATIBLE = 2;

/** A SecurityFunctionTable, after its version. `*` is A or W, and `-` a reserved slot. */
const INTERFACE = `EnumerateSecurityPackages* QueryCredentialsAttributes* AcquireCredentialsHandle* FreeCredentialsHandle -
  InitializeSecurityContext* AcceptSecurityContext CompleteAuthToken DeleteSecurityContext ApplyControlToken
  QueryContextAttributes* ImpersonateSecurityContext RevertSecurityContext MakeSignature VerifySignature FreeContextBuffer
  QuerySecurityPackageInfo* SealMessage UnsealMessage ExportSecurityContext ImportSecurityContext* AddCredentials* -
  QuerySecurityContextToken EncryptMessage DecryptMessage SetContextAttributes*`;
const INTERFACE_VERSION = 1;
const INTERFACE_SIZE = 0x100;

function* fillInterface(call: Call): Routine<number> {
  const form = call.api.name.slice(-1);
  const table = [INTERFACE_VERSION];
  for (const name of words(INTERFACE.replaceAll('*', form)))
    table.push(name === '-' ? 0 : yield* kernel32.GetProcAddress(call, secur32.base, name));
  const address = call.address(`SecurityFunctionTable${form}`);
  writePointers(call.memory, address, table);
  return address;
}

const functions: Declaration[] = [
  ...['A', 'W'].map((form) => internal(data(`SecurityFunctionTable${form}`, INTERFACE_SIZE))),
  stdcall('PVOID InitSecurityInterface[AW]()', fillInterface),
  // The other formats need a domain.
  stdcall(
    'BOOLEAN GetUserNameEx[AW](EXTENDED_NAME_FORMAT NameFormat, LPTSTR lpNameBuffer, PULONG nSize)',
    function* (call, format, buffer, size) {
      if (format !== NAME_SAM_COMPATIBLE) throw new Win32Error(ERROR_NONE_MAPPED);
      return writeSizedText(call, buffer, size, `${COMPUTER_NAME}\\${yield* userName(call)}`, ERROR_MORE_DATA);
    },
  ),
];

export const secur32: SystemDll = {
  name: 'secur32.dll',
  base: 0x77fe0000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
