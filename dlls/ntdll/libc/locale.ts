// The current locale. The machine has two, "C" and English (United States), the second with a choice of code page.

import { CP_UTF8, codePage } from '../../../kernel/rtl/code-pages.js';
import { EILSEQ, failure } from './errors.js';
import { BYTES } from './text.js';

export const CATEGORIES = ['LC_ALL', 'LC_COLLATE', 'LC_CTYPE', 'LC_MONETARY', 'LC_NUMERIC', 'LC_TIME'];
export const LC_ALL = 0;
export const LC_COLLATE = 1;
const LC_CTYPE = 2;
export const LC_MONETARY = 3;
export const LC_NUMERIC = 4;
const LC_TIME = 5;

export interface Setting {
  readonly name: string;
  /** 0 in the "C" locale, where a byte is the character with the same number. */
  readonly codePage: number;
}

export const C_SETTING: Setting = { name: 'C', codePage: 0 };

export class Locale {
  /** By category. */
  settings: Setting[] = CATEGORIES.map(() => C_SETTING);

  get codePage(): number {
    return this.settings[LC_CTYPE].codePage;
  }

  get formatsTimeInEnglish(): boolean {
    return this.isEnglish(LC_TIME);
  }

  isEnglish(category: number): boolean {
    return this.settings[category].codePage !== 0;
  }

  /** The bytes in a character that begins with this one. */
  sequenceLength(first: number): number {
    return this.codePage === CP_UTF8 && first >= 0xc2 && first <= 0xf4 ? Math.clz32(~(first << 24)) : 1;
  }

  /** What a byte stands for by itself. Above ASCII, nothing does in the "C" locale or in UTF-8. */
  characterOf(byte: number): number | undefined {
    if (this.codePage === 0 || this.codePage === CP_UTF8 || byte > 0xff) return undefined;
    return this.widen(String.fromCharCode(byte)).charCodeAt(0);
  }

  tryNarrow(text: string): string | undefined {
    if (this.codePage === 0) return /[\u0100-\uffff]/.test(text) ? undefined : text;
    const page = codePage(this.codePage);
    const { bytes } = page.encode(text);
    return page.decode(bytes).text === text ? BYTES.decode(bytes) : undefined;
  }

  /** From wide characters to bytes, one character for each. */
  narrow(text: string): string {
    const bytes = this.tryNarrow(text);
    if (bytes === undefined) throw failure(EILSEQ);
    return bytes;
  }

  widen(bytes: string): string {
    if (this.codePage === 0) return bytes;
    const { text } = codePage(this.codePage).decode(BYTES.encode(bytes));
    if (text.includes('\ufffd') && this.tryNarrow(text) !== bytes) throw failure(EILSEQ);
    return text;
  }
}
