// setlocale and localeconv, collation, and what the C++ library asks about the locale.

import { ANSI_CODE_PAGE, CP_UTF8, findCodePage, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { alias, type Call, cdecl, type Declaration, data, internal } from '../../api/index.js';
import { collate, NORM_IGNORECASE, sortKey } from '../../kernel32/nls/collation.js';
import { ENGLISH } from '../../kernel32/nls/locales.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { required, validate } from '../../ntdll/libc/errors.js';
import * as l from '../../ntdll/libc/locale.js';
import { crt, type Runtime, variable, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { compare, compareFolded } from '../../ntdll/libc/strings.js';
import { unitsIn, unitsOf } from '../../ntdll/libc/text.js';
import { withLocale } from '../../ntdll/libc/variants.js';
import { dwordBytes } from '../../results.js';
import { classifyHighBytes } from '../strings/tables.js';

const ENGLISH_NAME =
  /^(?:(?:english|english-(?:american|usa?)|american(?:[- ]english)?|enu|usa?)(?:_(?:united[- ]states|usa?|america))?)?$/i;
const ENGLISH_TAG = /^en(?:[-_]us)?$/i;
const NAME_BUFFER_SIZE = 512;
const CHAR_MAX = 127;
const DISABLE_PER_THREAD_LOCALE = 2;
const LOCALE_T_SIZE = 8;

/** The members of struct lconv in order: its strings, then its numbers. Wide copies of most strings follow them. */
const NUMERIC = { c: ['.', '', ''], english: ['.', ',', '\x03'] };
const MONETARY = { c: ['', '', '', '', '', '', ''], english: ['USD', '$', '.', ',', '\x03', '', '-'] };
const MONETARY_NUMBERS = { c: new Array(8).fill(CHAR_MAX), english: [2, 2, 1, 0, 1, 0, 3, 0] };
const GROUPINGS = [2, 7];
const LCONV_NUMBERS = 40;
const LCONV_SIZE = 80;

function settingFor(runtime: Runtime, text: string): l.Setting | undefined {
  if (text === 'C') return l.C_SETTING;
  const [language, page = 'ACP'] = text.split('.');
  const codePage = /^ACP$/i.test(page)
    ? ANSI_CODE_PAGE
    : /^OCP$/i.test(page)
      ? OEM_CODE_PAGE
      : /^utf-?8$/i.test(page)
        ? CP_UTF8
        : Number(page);
  if (
    codePage === CP_UTF8
      ? !runtime.universal
      : !(codePage >= OEM_CODE_PAGE) || findCodePage(codePage)?.maxCharSize !== 1
  )
    return undefined;
  if (runtime.universal && ENGLISH_TAG.test(language)) return { name: text, codePage };
  return ENGLISH_NAME.test(language)
    ? { name: `English_United States.${codePage === CP_UTF8 ? 'utf8' : codePage}`, codePage }
    : undefined;
}

/** All the settings after a change, or undefined if the machine has no such locale. */
function changed(runtime: Runtime, category: number, text: string): l.Setting[] | undefined {
  const listed = new Map(text.split(';').map((each) => each.split('=') as [string, string]));
  const settings = runtime.state(l.Locale).settings.map((old, index) => {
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
  const locale = runtime.state(l.Locale);
  const texts = runtime.state(Texts);
  const kind = (category: number): 'english' | 'c' => (locale.isEnglish(category) ? 'english' : 'c');
  const strings = [...NUMERIC[kind(l.LC_NUMERIC)], ...MONETARY[kind(l.LC_MONETARY)]];
  const numbers = new Uint32Array(Uint8Array.from(MONETARY_NUMBERS[kind(l.LC_MONETARY)]).buffer);
  const wide = strings.filter((_, index) => !GROUPINGS.includes(index)).map((text) => texts.of(WIDE, text));
  const words = [...strings.map((text) => texts.of(ANSI, text)), ...numbers, ...wide];
  memory.write(runtime.address('__lconv_c'), dwordBytes(...words));

  runtime.set('__mb_cur_max', locale.codePage === CP_UTF8 ? 4 : 1);
  runtime.set('__lc_codepage', locale.codePage);
  runtime.set('__lc_collate_cp', locale.settings[l.LC_COLLATE].codePage);
  for (let category = l.LC_COLLATE; category < l.CATEGORIES.length; category++) {
    const english = locale.isEnglish(category);
    memory.setU32(runtime.address('__lc_handle') + category * 4, english ? ENGLISH.id : 0);
    memory.setU32(runtime.address('__lc_names') + category * memory.pointerSize, english ? texts.of(WIDE, 'en-US') : 0);
  }
}

function setLocale(call: Call, category: number, text: string | null): number {
  validate(category in l.CATEGORIES);
  const runtime = crt(call);
  const locale = runtime.state(l.Locale);
  const settings = text === null ? locale.settings : text.length < NAME_BUFFER_SIZE && changed(runtime, category, text);
  if (!settings) return 0;
  if (settings.some(({ name }, index) => name !== locale.settings[index].name)) {
    const { codePage } = locale;
    locale.settings = settings;
    publishLocale(runtime);
    if (codePage !== locale.codePage) classifyHighBytes(runtime);
  }
  return runtime.state(Texts).of(call.text, nameOf(locale, category));
}

/** For programs whose char is unsigned, so that CHAR_MAX is 255. */
function useUnsignedChar(call: Call): number {
  if (!crt(call).state(l.Locale).isEnglish(l.LC_MONETARY))
    call.memory.fill(call.address('__lconv_c') + LCONV_NUMBERS, MONETARY_NUMBERS.c.length, 0xff);
  return 0;
}

const collates = (call: Call): boolean => crt(call).state(l.Locale).isEnglish(l.LC_COLLATE);

function collation(call: Call, flags: number, first: number, second: number, most?: number): number {
  validate(first && second);
  if (!collates(call)) return (flags ? compareFolded : compare)(call, first, second, most);
  return Math.sign(collate(call.text.read(call.memory, first, most), call.text.read(call.memory, second, most), flags));
}

/** strxfrm: strcmp orders the results as strcoll orders the originals. */
function transform(call: Call, buffer: number, text: string | null, size: number): number {
  const digits = (unit: string): string => unit.charCodeAt(0).toString(16).padStart(4, '0');
  const key = collates(call) ? sortKey(required(text), 0).replace(/./gs, digits) : unitsIn(call, text);
  call.memory.write(buffer, unitsOf(call).encode(`${key}\0`.slice(0, size)));
  return key.length;
}

export const localeFunctions = (): Declaration[] => [
  ...variable('__mb_cur_max'),
  data('__lc_codepage', 4),
  data('__lc_collate_cp', 4),
  data('__lc_handle', 4 * l.CATEGORIES.length),
  internal(data('__lc_names', WIDEST_POINTER * l.CATEGORIES.length)),
  internal(data('__lconv_c', LCONV_SIZE)),
  internal(data('__thread_locale_mode', 4, () => Uint8Array.of(DISABLE_PER_THREAD_LOCALE))),
  cdecl('TCHAR* setlocale|_wsetlocale(int category, LPCTSTR locale)', setLocale, NULL),
  cdecl('lconv* localeconv()', (call) => call.address('__lconv_c')),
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
    (call, category, text) =>
      text !== null && category in l.CATEGORIES && changed(crt(call), category, text)
        ? crt(call).allocate(LOCALE_T_SIZE)
        : 0,
    NULL,
  ),
  cdecl('_locale_t _get_current_locale()', (call) => crt(call).allocate(LOCALE_T_SIZE), NULL),
  cdecl('void _free_locale(_locale_t locale)', (call, locale) => void crt(call).heap.free(locale)),
  cdecl(
    'int strcoll|wcscoll(PCTSTR string1, PCTSTR string2)',
    (call, ...rest) => collation(call, 0, ...rest),
    MINUS_ONE,
  ),
  cdecl(
    'int _strncoll|_wcsncoll(PCTSTR string1, PCTSTR string2, size_t count)',
    (call, ...rest) => collation(call, 0, ...rest),
    MINUS_ONE,
  ),
  cdecl(
    'int _stricoll|_wcsicoll(PCTSTR string1, PCTSTR string2)',
    (call, ...rest) => collation(call, NORM_IGNORECASE, ...rest),
    MINUS_ONE,
  ),
  cdecl(
    'int _strnicoll|_wcsnicoll(PCTSTR string1, PCTSTR string2, size_t count)',
    (call, ...rest) => collation(call, NORM_IGNORECASE, ...rest),
    MINUS_ONE,
  ),
  cdecl('size_t strxfrm|wcsxfrm(TCHAR* strDest, LPCTSTR strSource, size_t count)', transform, MINUS_ONE),
  ...withLocale('strcoll wcscoll _strncoll _wcsncoll _stricoll _wcsicoll _strnicoll _wcsnicoll strxfrm wcsxfrm'),
];
