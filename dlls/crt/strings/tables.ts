// The tables of character classes that the headers' macros read, and classes and mappings by name.

import { characterType } from '../../../kernel/rtl/character-types.js';
import { cdecl, type Declaration, data } from '../../api/index.js';
import { ASCII_END, BLANK, CLASSES, TABLE_ENTRIES } from '../../ntdll/libc/ctype.js';
import { Locale } from '../../ntdll/libc/locale.js';
import { crt, type Runtime, variable } from '../../ntdll/libc/runtime.js';
import { aliases, withLocale } from '../../ntdll/libc/variants.js';

/** Fills in the upper half of the table, which is empty in the "C" locale. */
export function classifyHighBytes(runtime: Runtime): void {
  const locale = runtime.state(Locale);
  for (let byte = ASCII_END; byte < TABLE_ENTRIES - 1; byte++) {
    const code = locale.characterOf(byte);
    runtime.memory.setU16(
      runtime.address('_ctype') + 2 * (byte + 1),
      code === undefined ? 0 : characterType(String.fromCharCode(code)),
    );
  }
}

export function initializeCharacterTables(runtime: Runtime): void {
  runtime.set('_pctype', runtime.address('_ctype') + 2);
  runtime.set('_pwctype', runtime.address('_wctype') + 2);
  runtime.memory.copy(runtime.address('_wctype'), runtime.address('_ctype'), 2 * TABLE_ENTRIES);
}

const MAPPINGS: Record<string, number> = { toupper: 1, tolower: 2 };

export const characterTables = (): Declaration[] => [
  data('_wctype', 2 * TABLE_ENTRIES),
  ...variable('_pctype'),
  ...variable('_pwctype'),
  cdecl('WORD* __pctype_func()', (call) => crt(call).get('_pctype')),
  cdecl('WORD* __pwctype_func()', (call) => crt(call).get('_pwctype')),
  cdecl('WORD wctype(LPCSTR property)', (_, name) =>
    name === 'blank' ? BLANK : Object.hasOwn(CLASSES, `${name}`) && CLASSES[`${name}`],
  ),
  cdecl('WORD wctrans(LPCSTR property)', (_, name) => Object.hasOwn(MAPPINGS, `${name}`) && MAPPINGS[`${name}`]),
  cdecl('wint_t towctrans(wint_t c, WORD category)', (call, code, mapping) =>
    call.guest(call.address(mapping === MAPPINGS.toupper ? 'towupper' : 'towlower'), [code]),
  ),
  ...aliases('is_wctype=iswctype isascii=__isascii toascii=__toascii'),
  ...withLocale(
    `${Object.keys(CLASSES)
      .map((name) => `is${name} isw${name}`)
      .join(' ')} _isctype iswctype isblank iswblank towlower towupper`,
  ),
];
