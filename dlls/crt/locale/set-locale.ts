// setlocale and localeconv, and what the C++ library asks about the locale.

import { CP_UTF8 } from '../../../kernel/rtl/code-pages.js';
import { type ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { alias, type Call, cdecl, type Declaration, data, internal } from '../../api/index.js';
import { Info } from '../../kernel32/nls/english.js';
import { isDoubleByte } from '../../ntdll/libc/code-page.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import * as l from '../../ntdll/libc/locale.js';
import { localeOf } from '../../ntdll/libc/locale.js';
import { newLocaleObject } from '../../ntdll/libc/locale-objects.js';
import { crt, type Runtime, variable, WIDEST_POINTER, writePointers } from '../../ntdll/libc/runtime.js';
import { BYTES } from '../../ntdll/libc/text.js';
import { dwordBytes } from '../../results.js';
import { classifyHighBytes } from '../strings/tables.js';
import { inCodePage, localeFact, settingFor } from './names.js';

const NAME_BUFFER_SIZE = 512;
const CHAR_MAX = 127;
const DISABLE_PER_THREAD_LOCALE = 2;

/** The strings of struct lconv, by LCTYPE: three for numbers and seven for money. Eight numbers follow, and wide strings. */
const NUMERIC = [0xe, 0xf, 0x10];
const MONETARY = [0x15, 0x14, 0x16, 0x17, 0x18, 0x50, 0x51];
const MONETARY_NUMBERS = [0x1a, 0x19, 0x54, 0x55, 0x56, 0x57, 0x52, 0x53];
const GROUPINGS = [2, 7];
const LCONV_STRINGS = NUMERIC.length + MONETARY.length;

/** All the settings after a change, or undefined if the machine has no such locale. */
function changed(runtime: Runtime, before: l.Setting[], category: number, text: string): l.Setting[] | undefined {
  const listed = new Map(text.split(';').map((each) => each.split('=') as [string, string]));
  const settings = before.map((old, index) => {
    const name = text.startsWith('LC_')
      ? listed.get(l.CATEGORIES[index])
      : category === l.LC_ALL || category === index
        ? text
        : undefined;
    return name === undefined ? old : settingFor(runtime, name);
  });
  return settings.every((each) => each !== undefined) ? settings : undefined;
}

function nameOf({ settings }: l.Locale, category: number): string {
  if (category !== l.LC_ALL) return settings[category].name;
  const names = settings.slice(1).map(({ name }) => name);
  return new Set(names).size === 1
    ? names[0]
    : names.map((name, index) => `${l.CATEGORIES[index + 1]}=${name}`).join(';');
}

/** Each text is made once and kept, so that what an earlier call returned stays readable. */
class Texts {
  private readonly made = new Map<string, number>();

  constructor(private readonly runtime: Runtime) {}

  of(charset: typeof ANSI, text: string): number {
    const key = charset.unit + text;
    if (!this.made.has(key)) this.made.set(key, this.runtime.newString(charset, text));
    return this.made.get(key) as number;
  }
}

/** Brings the variables that programs read into line with the settings. */
export function publishLocale(runtime: Runtime): void {
  const { memory } = runtime;
  const { settings, codePage } = runtime.state(l.Locale);
  const texts = runtime.state(Texts);
  const facts = (category: number, types: number[]): string[] =>
    types.map((type) => (settings[category].id ? localeFact(settings[category].id, type) : ''));
  const strings = [
    settings[l.LC_NUMERIC].point,
    ...facts(l.LC_NUMERIC, NUMERIC.slice(1)),
    ...facts(l.LC_MONETARY, MONETARY),
  ];
  const narrow = strings.map((text, index) =>
    GROUPINGS.includes(index)
      ? String.fromCharCode(...text.split(';').map(Number).filter(Boolean))
      : inCodePage(settings[index < NUMERIC.length ? l.LC_NUMERIC : l.LC_MONETARY].codePage, text),
  );
  const lconv = runtime.address('__lconv_c');
  const numbers = lconv + LCONV_STRINGS * memory.pointerSize;
  writePointers(
    memory,
    lconv,
    narrow.map((text) => texts.of(BYTES, text)),
  );
  memory.write(
    numbers,
    Uint8Array.from(facts(l.LC_MONETARY, MONETARY_NUMBERS), (text) => (text ? Number(text) : CHAR_MAX)),
  );
  writePointers(
    memory,
    numbers + MONETARY_NUMBERS.length,
    strings.filter((_, index) => !GROUPINGS.includes(index)).map((text) => texts.of(WIDE, text)),
  );

  runtime.set('__mb_cur_max', codePage === CP_UTF8 ? 4 : isDoubleByte(codePage) ? 2 : 1);
  runtime.set('__lc_codepage', codePage);
  runtime.set('__lc_collate_cp', settings[l.LC_COLLATE].codePage);
  const ids = settings.map(({ id }, category) => (category === l.LC_ALL ? 0 : id));
  memory.write(runtime.address('__lc_handle'), dwordBytes(...ids));
  writePointers(
    memory,
    runtime.address('__lc_names'),
    ids.map((id) => id && texts.of(WIDE, localeFact(id, Info.Name))),
  );
}

function setLocale(call: Call, category: number, text: string | null): number {
  validate(category in l.CATEGORIES);
  const runtime = crt(call);
  const locale = runtime.state(l.Locale);
  const settings =
    text === null
      ? locale.settings
      : text.length < NAME_BUFFER_SIZE && changed(runtime, locale.settings, category, text);
  if (!settings) return 0;
  if (settings.some(({ name }, index) => name !== locale.settings[index].name)) {
    const { codePage } = locale;
    locale.settings = settings;
    publishLocale(runtime);
    if (codePage !== locale.codePage) classifyHighBytes(call);
  }
  return runtime.state(Texts).of(call.text, nameOf(locale, category));
}

/** For programs whose char is unsigned, so that CHAR_MAX is 255. */
function useUnsignedChar(call: Call): number {
  if (!crt(call).state(l.Locale).isSet(l.LC_MONETARY))
    call.memory.fill(
      call.address('__lconv_c') + LCONV_STRINGS * call.memory.pointerSize,
      MONETARY_NUMBERS.length,
      0xff,
    );
  return 0;
}

export const localeFunctions = (): Declaration[] => [
  ...variable('__mb_cur_max'),
  data('__lc_codepage', 4),
  data('__lc_collate_cp', 4),
  data('__lc_handle', 4 * l.CATEGORIES.length),
  internal(data('__lc_names', WIDEST_POINTER * l.CATEGORIES.length)),
  internal(data('__lconv_c', 2 * LCONV_STRINGS * WIDEST_POINTER)),
  internal(data('__thread_locale_mode', 4, () => Uint8Array.of(DISABLE_PER_THREAD_LOCALE))),
  cdecl('TCHAR* setlocale|_wsetlocale(int category, LPCTSTR locale)', setLocale, NULL),
  cdecl('lconv* localeconv()', (call) => call.address('__lconv_c')),
  ...['__setlc_active', '__unguarded_readlc_active'].map((name) => data(name, 4)),
  cdecl('UINT ___setlc_active_func()', (call) => call.memory.u32(call.address('__setlc_active'))),
  cdecl('UINT* ___unguarded_readlc_active_add_func()', (call) => call.address('__unguarded_readlc_active')),
  cdecl('int __lconv_init()', useUnsignedChar),
  alias('__initialize_lconv_for_unsigned_char', '__lconv_init'),
  cdecl('int ___mb_cur_max_func()', (call) => crt(call).get('__mb_cur_max')),
  alias('___mb_cur_max_l_func', '___mb_cur_max_func'),
  cdecl('UINT ___lc_codepage_func()', (call) => crt(call).get('__lc_codepage')),
  cdecl('UINT ___lc_collate_cp_func()', (call) => crt(call).get('__lc_collate_cp')),
  cdecl('LCID* ___lc_handle_func()', (call) => call.address('__lc_handle')),
  cdecl('wchar_t** ___lc_locale_name_func()', (call) => call.address('__lc_names')),
  cdecl(
    'int _configthreadlocale(int per_thread_locale_type)',
    (call, type) => {
      validate(type >= -1 && type <= DISABLE_PER_THREAD_LOCALE);
      return type > 0 ? crt(call).exchange('__thread_locale_mode', type) : crt(call).get('__thread_locale_mode');
    },
    MINUS_ONE,
  ),
  cdecl(
    '_locale_t _create_locale|_wcreate_locale(int category, LPCTSTR locale)',
    (call, category, text) => {
      const settings =
        text !== null &&
        category in l.CATEGORIES &&
        changed(
          crt(call),
          l.CATEGORIES.map(() => l.C_SETTING),
          category,
          text,
        );
      return settings ? newLocaleObject(call, settings, settings[l.LC_CTYPE].codePage) : 0;
    },
    NULL,
  ),
  cdecl(
    '_locale_t _get_current_locale()',
    (call) => newLocaleObject(call, localeOf(call).settings, localeOf(call).multibytePage),
    NULL,
  ),
  cdecl('void _free_locale(_locale_t locale)', (call, locale) => void (locale && crt(call).heap.free(locale))),
];
