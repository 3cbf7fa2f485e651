// Code pages: between bytes and UTF-16. A page's tables are built when it is first used, and never change.
import { Win32Error } from './errors.js';
import { ANSI, WIDE } from './strings.js';
import { utf7, utf8 } from './unicode-pages.js';
import { ERROR_INVALID_PARAMETER } from './winerror.js';

export const ANSI_CODE_PAGE = 1252;
export const OEM_CODE_PAGE = 437;
const MAC_CODE_PAGE = 10000;
export const CP_UTF7 = 65000;
export const CP_UTF8 = 65001;

interface EncodeOptions {
  /** The bytes, as one number, for a character that the page lacks. */
  replacement?: number;
  /** Whether a similar character may stand for one that the page lacks, as "a" for "ā". */
  bestFit?: boolean;
}

export interface CodePage {
  readonly maxCharSize: number;
  /** Pairs of first and last. */
  readonly leadBytes: readonly number[];
  decode(bytes: Uint8Array): { text: string; lossy: boolean };
  encode(text: string, options?: EncodeOptions): { bytes: Uint8Array; lossy: boolean };
}

const HIGH_437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0';
const HIGH_850 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\xad±‗¾¶§÷¸°¨·¹³²■\xa0';
/** Look-alikes that decomposition does not find: each character, then what stands for it. */
const BEST_FITS = '‐-‑-‒-–-—-−-‘\'’\'‚,“"”"„"′\'ŁLłlĐDđdıiØOøoŒOœo∕/⁄/∖\\∗*∶:∼~';
const QUESTION_MARK = 0x3f;
const ASCII_END = 0x80;
const INVALID = '\ufffd';

export const isLeadByte = ({ leadBytes }: Pick<CodePage, 'leadBytes'>, byte: number): boolean =>
  leadBytes.some((first, i) => i % 2 === 0 && byte >= first && byte <= leadBytes[i + 1]);

/** A page of one or two bytes to a character, whose lower half is ASCII. */
class TablePage implements CodePage {
  readonly maxCharSize: number;
  private readonly toUnicode = new Map<number, number>();
  private readonly fromUnicode = new Map<number, number>();

  constructor(
    characterOf: (bytes: Uint8Array) => string,
    readonly leadBytes: readonly number[] = [],
    private readonly unknown = '?',
  ) {
    this.maxCharSize = leadBytes.length > 0 ? 2 : 1;
    for (let byte = 0; byte <= 0xff; byte++) {
      if (byte < ASCII_END) this.define(byte, String.fromCharCode(byte));
      else if (!isLeadByte(this, byte)) this.define(byte, characterOf(Uint8Array.of(byte)));
      else
        for (let trail = 0x40; trail < 0xff; trail++)
          this.define((byte << 8) | trail, characterOf(Uint8Array.of(byte, trail)));
    }
  }

  decode(bytes: Uint8Array): { text: string; lossy: boolean } {
    const units = new Uint16Array(bytes.length);
    let [length, lossy] = [0, false];
    for (let i = 0; i < bytes.length; i++) {
      const isPair = bytes[i] >= ASCII_END && bytes[i + 1] > 0 && isLeadByte(this, bytes[i]);
      const unit = this.toUnicode.get(isPair ? (bytes[i] << 8) | bytes[++i] : bytes[i]);
      lossy ||= unit === undefined;
      units[length++] = unit ?? this.unknown.charCodeAt(0);
    }
    return { text: WIDE.decode(new Uint8Array(units.buffer, 0, 2 * length)), lossy };
  }

  encode(
    text: string,
    { replacement = QUESTION_MARK, bestFit = true }: EncodeOptions = {},
  ): { bytes: Uint8Array; lossy: boolean } {
    const bytes = new Uint8Array(this.maxCharSize * text.length);
    let [length, lossy] = [0, false];
    for (let i = 0; i < text.length; i++) {
      const found = this.fromUnicode.get(text.charCodeAt(i)) ?? (bestFit ? this.similar(text[i]) : undefined);
      lossy ||= found === undefined;
      const code = found ?? replacement;
      if (code > 0xff) bytes[length++] = code >>> 8;
      bytes[length++] = code;
    }
    return { bytes: bytes.subarray(0, length), lossy };
  }

  private define(code: number, character: string): void {
    if (character.length !== 1 || character === INVALID) return;
    this.toUnicode.set(code, character.charCodeAt(0));
    if (!this.fromUnicode.has(character.charCodeAt(0))) this.fromUnicode.set(character.charCodeAt(0), code);
  }

  private similar(character: string): number | undefined {
    const listed = BEST_FITS.indexOf(character);
    const plain = listed % 2 === 0 ? BEST_FITS[listed + 1] : character.normalize('NFKD').replace(/\p{M}/gu, '');
    return plain.length === 1 ? this.fromUnicode.get(plain.charCodeAt(0)) : undefined;
  }
}

const withHighHalf = (half: string) => (): CodePage => new TablePage(([byte]) => half[byte - ASCII_END]);

/** One of the Encoding Standard's, which both Node and browsers have. */
const standard = (label: string, leadBytes?: number[], unknown?: string) => (): CodePage | undefined => {
  try {
    const decoder = new TextDecoder(label);
    return new TablePage((bytes) => decoder.decode(bytes), leadBytes, unknown);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
};

/** Each page's description, and how to make it. */
export const CODE_PAGES: Record<number, [name: string, make: () => CodePage | undefined]> = {
  437: ['OEM - United States', withHighHalf(HIGH_437)],
  850: ['OEM - Multilingual Latin I', withHighHalf(HIGH_850)],
  866: ['OEM - Russian', standard('ibm866')],
  874: ['ANSI/OEM - Thai', standard('windows-874')],
  932: ['ANSI/OEM - Japanese Shift-JIS', standard('shift_jis', [0x81, 0x9f, 0xe0, 0xfc], '・')],
  936: ['ANSI/OEM - Simplified Chinese GBK', standard('gbk', [0x81, 0xfe])],
  949: ['ANSI/OEM - Korean', standard('euc-kr', [0x81, 0xfe])],
  950: ['ANSI/OEM - Traditional Chinese Big5', standard('big5', [0x81, 0xfe])],
  1250: ['ANSI - Central Europe', standard('windows-1250')],
  1251: ['ANSI - Cyrillic', standard('windows-1251')],
  1252: ['ANSI - Latin I', () => new TablePage((bytes) => ANSI.decode(bytes))],
  1253: ['ANSI - Greek', standard('windows-1253')],
  1254: ['ANSI - Turkish', standard('windows-1254')],
  1255: ['ANSI - Hebrew', standard('windows-1255')],
  1256: ['ANSI - Arabic', standard('windows-1256')],
  1257: ['ANSI - Baltic', standard('windows-1257')],
  1258: ['ANSI/OEM - Viet Nam', standard('windows-1258')],
  10000: ['MAC - Roman', standard('macintosh')],
  20127: ['US-ASCII', () => new TablePage(() => INVALID)],
  20866: ['Russian - KOI8', standard('koi8-r')],
  21866: ['Ukrainian - KOI8-U', standard('koi8-u')],
  28591: ['ISO 8859-1 Latin I', () => new TablePage(([byte]) => String.fromCharCode(byte))],
  28592: ['ISO 8859-2 Central Europe', standard('iso-8859-2')],
  28594: ['ISO 8859-4 Baltic', standard('iso-8859-4')],
  28595: ['ISO 8859-5 Cyrillic', standard('iso-8859-5')],
  28597: ['ISO 8859-7 Greek', standard('iso-8859-7')],
  28605: ['ISO 8859-15 Latin 9', standard('iso-8859-15')],
  65000: ['UTF-7', () => utf7],
  65001: ['UTF-8', () => utf8],
};

/** CP_ACP, CP_OEMCP, CP_MACCP and CP_THREAD_ACP stand for these. */
const DEFAULT_PAGES = [ANSI_CODE_PAGE, OEM_CODE_PAGE, MAC_CODE_PAGE, ANSI_CODE_PAGE];
const built = new Map<number, CodePage | undefined>();

export const actualCodePage = (id: number): number => DEFAULT_PAGES[id] ?? id;

export function findCodePage(wanted: number): CodePage | undefined {
  const id = actualCodePage(wanted);
  if (id in CODE_PAGES && !built.has(id)) built.set(id, CODE_PAGES[id][1]());
  return built.get(id);
}

export function codePage(id: number): CodePage {
  const page = findCodePage(id);
  if (!page) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return page;
}
