// The tables of character classes that the headers' macros read, and classes and mappings by name.

import { type Call, cdecl, type Declaration, data } from '../../api/index.js';
import {
  ASCII_END,
  BLANK,
  CLASSES,
  characterFunctions,
  LEADBYTE,
  lowerCase,
  narrowType,
  TABLE_ENTRIES,
  upperCase,
} from '../../ntdll/libc/ctype.js';
import { allWithLocale, someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { crt, type Runtime, variable } from '../../ntdll/libc/runtime.js';
import { aliases } from '../../ntdll/libc/variants.js';

/** Fills in the upper half of the table, which is empty in the "C" locale. */
export function classifyHighBytes(call: Call): void {
  for (let byte = ASCII_END; byte < TABLE_ENTRIES - 1; byte++)
    call.memory.setU16(call.address('_ctype') + 2 * (byte + 1), narrowType(call, byte));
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
  ...allWithLocale([cdecl('int isleadbyte(int c)', (call, byte) => narrowType(call, byte & 0xff) & LEADBYTE)]),
  ...localeTwins(),
];

/** The functions that these stand beside are x86, and know only the current locale. */
const localeTwins = (): Declaration[] => [
  ...allWithLocale([
    ...Object.entries(CLASSES).map(([name, mask]) =>
      cdecl(`int is${name as 'alpha'}(int c)`, (call, byte) => narrowType(call, byte) & mask),
    ),
    cdecl('int _isctype(int c, int mask)', (call, byte, mask) => narrowType(call, byte) & mask),
    cdecl('int tolower(int c)', lowerCase),
    cdecl('int toupper(int c)', upperCase),
  ]).filter((_, index) => index % 2 === 1),
  ...someWithLocale(
    `${Object.keys(CLASSES)
      .map((name) => `isw${name}`)
      .join(' ')} iswctype isblank iswblank towlower towupper`,
    characterFunctions(),
  ),
];
