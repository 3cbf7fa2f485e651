// A `_locale_t`, and the functions that take one. It is a block of the heap that holds a copy of the settings.

import { CODE_PAGES } from '../../../kernel/rtl/code-pages.js';
import type { ApiDeclaration } from '../../api/declare.js';
import type { Call, Declaration } from '../../api/index.js';
import { namesOf } from '../../api/names.js';
import { isDoubleByte } from './code-page.js';
import { CATEGORIES, localeOf, type Setting } from './locale.js';
import { crt } from './runtime.js';
import { words } from './variants.js';

/** The first two words are where Microsoft's points to its own structures. */
const HEADER_WORDS = 4;
const SETTING_WORDS = 3;
const WORDS = HEADER_WORDS + 1 + SETTING_WORDS * CATEGORIES.length;

export function newLocaleObject(call: Call, settings: readonly Setting[], multibytePage: number): number {
  const block = crt(call).allocate(4 * WORDS);
  const values = [multibytePage, ...settings.flatMap(({ id, codePage, point }) => [id, codePage, point.charCodeAt(0)])];
  call.memory.write(block + 4 * HEADER_WORDS, new Uint8Array(Uint32Array.from(values).buffer));
  return block;
}

/** Makes the object's locale the current one while `work` runs. A routine that it returns runs later, without. */
export function usingLocale<Result>(call: Call, object: number, work: () => Result): Result {
  if (object === 0) return work();
  const locale = localeOf(call);
  const { settings, multibytePage } = locale;
  const word = (index: number): number => call.memory.u32(object + 4 * (HEADER_WORDS + index));
  const page = (index: number): number => (word(index) in CODE_PAGES || isDoubleByte(word(index)) ? word(index) : 0);
  try {
    locale.multibytePage = page(0);
    locale.settings = CATEGORIES.map((_, category) => {
      const first = 1 + SETTING_WORDS * category;
      return { name: '', id: word(first), codePage: page(first + 1), point: String.fromCharCode(word(first + 2)) };
    });
    return work();
  } finally {
    Object.assign(locale, { settings, multibytePage });
  }
}

export const localeName = (name: string): string => `_${name.replace(/^_/, '')}_l`;

function localized(declaration: ApiDeclaration, name: string, newName: string): ApiDeclaration {
  const { prototype, body } = declaration;
  return {
    ...declaration,
    prototype: prototype.replace(/ [^\s(]+\(/, ` ${newName}(`).replace(/\)$/, ', _locale_t locale)'),
    isWide: declaration.isWide || namesOf(declaration)[1] === name,
    body: (call, ...values) => usingLocale(call, values.pop() as number, () => body(call, ...values)),
  };
}

/** The functions, and for each a twin such as `_mbslen_l` whose last argument is a locale. */
export const allWithLocale = (declarations: ApiDeclaration[]): Declaration[] =>
  declarations.flatMap((each) => [each, ...namesOf(each).map((name) => localized(each, name, localeName(name)))]);

/** Likewise, with twins for only the names listed. */
export function someWithLocale(list: string, declarations: Declaration[]): Declaration[] {
  const byName = new Map(declarations.flatMap((each) => namesOf(each).map((name) => [name, each] as const)));
  const twins = words(list).map((name) => {
    const found = byName.get(name);
    const target = found?.kind === 'alias' ? found.target : name;
    return localized(byName.get(target) as ApiDeclaration, target, localeName(name));
  });
  return [...declarations, ...twins];
}
