// The user's name with the computer's.

import { Win32Error } from '../kernel/rtl/errors.js';
import { COMPUTER_NAME } from '../kernel/rtl/sid.js';
import { ERROR_MORE_DATA, ERROR_NONE_MAPPED } from '../kernel/rtl/winerror.js';
import { userName } from './advapi32/security/accounts.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { writeSizedText } from './results.js';

const NAME_SAM_COMPATIBLE = 2;

const functions: Declaration[] = [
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
