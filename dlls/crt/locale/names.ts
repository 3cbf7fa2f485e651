// From the name that a program gives setlocale, such as "German_Austria.1252", to one of the system's locales.

import { CP_UTF7, CP_UTF8, codePage, findCodePage, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import { ENGLISH, Info } from '../../kernel32/nls/english.js';
import { type LocaleRow, localeRows } from '../../kernel32/nls/locale-table.js';
import { findLocale, infoOf } from '../../kernel32/nls/locales.js';
import { C_SETTING, type Setting } from '../../ntdll/libc/locale.js';
import type { Runtime } from '../../ntdll/libc/runtime.js';
import { BYTES } from '../../ntdll/libc/text.js';
import { words } from '../../ntdll/libc/variants.js';

/** Older names of languages and countries, and the abbreviations that they stand for. */
const SYNONYMS = `american=enu american-english=enu english-american=enu english-us=enu english-usa=enu us=enu usa=enu uk=eng english-uk=eng
  australian=ena english-aus=ena canadian=enc english-can=enc english-nz=enz irish-english=eni belgian=nlb dutch-belgian=nlb
  chinese-simplified=chs chinese-traditional=cht chinese-hongkong=zhh chinese-singapore=zhi french-belgian=frb
  french-canadian=frc french-swiss=frs german-austrian=dea german-swiss=des swiss=des italian-swiss=its norwegian-bokmal=nor
  norwegian-nynorsk=non portuguese-brazilian=ptb spanish-mexican=esm spanish-modern=esn swedish-finland=svf`;
const COUNTRY_SYNONYMS = `america=usa united-states=usa britain=gbr england=gbr great-britain=gbr united-kingdom=gbr uk=gbr holland=nld
  czech=cze pr-china=chn people's-republic-of-china=chn hong-kong=hkg new-zealand=nzl south-korea=kor slovak=svk`;

function standardName(synonyms: string, name: string): string {
  const key = `${name.toLowerCase().replaceAll(' ', '-')}=`;
  return (
    words(synonyms)
      .find((pair) => pair.startsWith(key))
      ?.slice(key.length) ?? name.toLowerCase()
  );
}

const isAmong = (name: string, ...candidates: string[]): boolean =>
  candidates.some((each) => each.toLowerCase() === name);

function findRow(text: string): LocaleRow | undefined {
  const [first, second = ''] = text.split('_');
  const [language, country] = [standardName(SYNONYMS, first), standardName(COUNTRY_SYNONYMS, second)];
  const rows = localeRows();
  const named = rows.find((row) => isAmong(language || (country ? '' : 'enu'), row.abbreviation, row.language));
  if (!country || (language && !named)) return named;
  return rows.find(
    (row) =>
      (!named || row.language === named.language) && isAmong(country, row.country, row.countryCode, row.tag.slice(-2)),
  );
}

function codePageNamed(name: string, row: LocaleRow): number {
  if (/^utf-?8$/i.test(name)) return CP_UTF8;
  return Number({ ACP: row.ansi, OCP: row.oem }[name.toUpperCase()] ?? name);
}

/** Only the Universal CRT knows names such as "de-AT", and UTF-8. */
export function settingFor({ universal }: Runtime, text: string): Setting | undefined {
  if (text === 'C') return C_SETTING;
  const [, place, page = 'ACP'] = /^(.*?)(?:\.([^.]+))?$/s.exec(text) as RegExpExecArray;
  const tagged = universal && place ? findLocale(place) : undefined;
  const row = tagged ? localeRows().find(({ id }) => id === tagged.id) : findRow(place);
  const codePage = row ? codePageNamed(page, row) : 0;
  if (
    !row ||
    !(codePage >= OEM_CODE_PAGE) ||
    codePage === CP_UTF7 ||
    (codePage === CP_UTF8 && !universal) ||
    !findCodePage(codePage)
  )
    return undefined;
  const name = tagged ? text : `${row.language}_${row.country}.${codePage === CP_UTF8 ? 'utf8' : codePage}`;
  return { name, id: row.id, codePage, point: localeFact(row.id, Info.Decimal) };
}

export const localeFact = (id: number, type: number): string => infoOf(findLocale(id) ?? ENGLISH, type);

/** The bytes of a locale's own text, a character for each. */
export const inCodePage = (page: number, text: string): string =>
  page ? BYTES.decode(codePage(page).encode(text).bytes) : text;
