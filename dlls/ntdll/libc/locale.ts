// The current locale: for each category, "C" or one of the system's, with a code page.

import { ANSI_CODE_PAGE, CP_UTF8, codePage } from '../../../kernel/rtl/code-pages.js';
import type { Call } from '../../api/index.js';
import { byteTypes, decodeCode, isDoubleByte, LEAD } from './code-page.js';
import { EILSEQ, failure } from './errors.js';
import { crt } from './runtime.js';
import { BYTES } from './text.js';

export const CATEGORIES = ['LC_ALL', 'LC_COLLATE', 'LC_CTYPE', 'LC_MONETARY', 'LC_NUMERIC', 'LC_TIME'];
export const LC_ALL = 0;
export const LC_COLLATE = 1;
export const LC_CTYPE = 2;
export const LC_MONETARY = 3;
export const LC_NUMERIC = 4;
export const LC_TIME = 5;

export interface Setting {
  readonly name: string;
  /** 0 in the "C" locale, where a byte is the character with the same number. */
  readonly codePage: number;
  /** The LCID; 0 in the "C" locale. */
  readonly id: number;
  readonly point: string;
}

export const C_SETTING: Setting = { name: 'C', codePage: 0, id: 0, point: '.' };

export class Locale {
  /** By category. */
  settings: Setting[] = CATEGORIES.map(() => C_SETTING);

  /** What _setmbcp chose. */
  multibytePage = ANSI_CODE_PAGE;

  get codePage(): number {
    return this.settings[LC_CTYPE].codePage;
  }

  get point(): string {
    return this.settings[LC_NUMERIC].point;
  }

  isSet(category: number): boolean {
    return this.settings[category].id !== 0;
  }

  /** The bytes in a character that begins with this one. */
  sequenceLength(first: number): number {
    if (isDoubleByte(this.codePage)) return byteTypes(this.codePage)[first] & LEAD ? 2 : 1;
    return this.codePage === CP_UTF8 && first >= 0xc2 && first <= 0xf4 ? Math.clz32(~(first << 24)) : 1;
  }

  /** What a byte stands for by itself. Above ASCII, nothing does in the "C" locale or in UTF-8. */
  characterOf(byte: number): number | undefined {
    if (this.codePage === 0 || this.codePage === CP_UTF8 || byte > 0xff) return undefined;
    return decodeCode(this.codePage, byte).charCodeAt(0) || undefined;
  }

  tryNarrow(text: string): string | undefined {
    if (this.codePage === 0) return /[\u0100-\uffff]/.test(text) ? undefined : text;
    const { bytes, lossy } = codePage(this.codePage).encode(text);
    return lossy ? undefined : BYTES.decode(bytes);
  }

  /** From wide characters to bytes, one character for each. */
  narrow(text: string): string {
    const bytes = this.tryNarrow(text);
    if (bytes === undefined) throw failure(EILSEQ);
    return bytes;
  }

  /** Unless `isStrict`, a pair of bytes that stands for nothing becomes the code page's default character. */
  widen(bytes: string, isStrict = true): string {
    if (this.codePage === 0) return bytes;
    const { text, lossy } = codePage(this.codePage).decode(BYTES.encode(bytes));
    if (lossy && (isStrict || this.codePage === CP_UTF8)) throw failure(EILSEQ);
    return text;
  }
}

export const localeOf = (call: Call): Locale => crt(call).state(Locale);
