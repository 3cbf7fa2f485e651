// MultiByteToWideChar, its inverse, and questions about code pages.
import {
  ANSI_CODE_PAGE,
  actualCodePage,
  CODE_PAGES,
  type CodePage,
  CP_UTF7,
  codePage,
  findCodePage,
  isLeadByte,
  OEM_CODE_PAGE,
} from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { array, layout, struct } from '../../../kernel/rtl/struct.js';
import {
  ERROR_INVALID_FLAGS,
  ERROR_INVALID_PARAMETER,
  ERROR_NO_UNICODE_TRANSLATION,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { enumerate, readSource, writeUnits } from './buffers.js';

const CP_SUPPORTED = 2;
const MB_COMPOSITE = 0x2;
const MB_ERR_INVALID_CHARS = 0x8;
const MB_ALL_FLAGS = 0xf;
const WC_ERR_INVALID_CHARS = 0x80;
const WC_COMPOSITECHECK = 0x200;
const WC_NO_BEST_FIT_CHARS = 0x400;
const WC_ALL_FLAGS = 0x6f0;

const CPINFO = struct('_cpinfo', {
  MaxCharSize: 'Uint4B',
  DefaultChar: array('UChar', 2),
  LeadByte: array('UChar', 12),
});
/** The name follows. */
const CPINFOEX = layout('_cpinfoex', 0x18, { UnicodeDefaultChar: [0x12, 'Uint2B'], CodePage: [0x14, 'Uint4B'] });

const CP_SYMBOL = 42;
const SYMBOL_BASE = 0xf000;

/** In the Symbol page, the bytes that are not controls stand for private characters. */
const SYMBOLS: CodePage = {
  maxCharSize: 1,
  leadBytes: [],
  decode: (bytes) => ({
    text: Array.from(bytes, (byte) => String.fromCharCode(byte < 0x20 ? byte : SYMBOL_BASE + byte)).join(''),
    lossy: false,
  }),
  encode(text) {
    if (/[ -\uf01f\uf100-\uffff]/.test(text)) throw new Win32Error(ERROR_NO_UNICODE_TRANSLATION);
    return { bytes: Uint8Array.from(text, (character) => character.charCodeAt(0)), lossy: false };
  },
};

function pageOrSymbols(id: number, flags: number): CodePage {
  if (id === CP_SYMBOL && flags) throw new Win32Error(ERROR_INVALID_FLAGS);
  return id === CP_SYMBOL ? SYMBOLS : codePage(id);
}

function writeInfo({ memory }: Call, id: number, address: number): boolean {
  if (address === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const page = codePage(id);
  const info = CPINFO.initialize(memory, address, { MaxCharSize: page.maxCharSize });
  ANSI.write(memory, info.DefaultChar.address, '?');
  memory.write(info.LeadByte.address, Uint8Array.from(page.leadBytes));
  return true;
}

export const conversion: Declaration[] = [
  stdcall(
    `int MultiByteToWideChar(UINT CodePage, DWORD dwFlags, LPCCH lpMultiByteStr, int cbMultiByte, LPWSTR lpWideCharStr,
      int cchWideChar)`,
    ({ memory }, id, flags, source, length, target, capacity) => {
      const page = pageOrSymbols(id, flags);
      if (flags & ~MB_ALL_FLAGS || (flags && id === CP_UTF7)) throw new Win32Error(ERROR_INVALID_FLAGS);
      const { text, lossy } = page.decode(readSource(memory, ANSI, source, length));
      if (lossy && flags & MB_ERR_INVALID_CHARS) throw new Win32Error(ERROR_NO_UNICODE_TRANSLATION);
      return writeUnits(memory, target, capacity, WIDE.encode(flags & MB_COMPOSITE ? text.normalize('NFD') : text), 2);
    },
  ),
  stdcall(
    `int WideCharToMultiByte(UINT CodePage, DWORD dwFlags, LPCWCH lpWideCharStr, int cchWideChar, LPSTR lpMultiByteStr,
      int cbMultiByte, LPCCH lpDefaultChar, _Out_opt_ LPBOOL lpUsedDefaultChar)`,
    (call, id, flags, source, length, target, capacity, defaultChar, usedDefault) => {
      const { memory } = call;
      const page = pageOrSymbols(id, flags);
      const isUnicode = id >= CP_UTF7;
      if (isUnicode && (defaultChar || usedDefault.address)) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (flags & ~WC_ALL_FLAGS || (flags && id === CP_UTF7)) throw new Win32Error(ERROR_INVALID_FLAGS);
      const text = WIDE.decode(readSource(memory, WIDE, source, length));
      const { bytes, lossy } = page.encode(flags & WC_COMPOSITECHECK ? text.normalize('NFC') : text, {
        replacement: defaultChar ? memory.u8(defaultChar) : undefined,
        bestFit: !(flags & WC_NO_BEST_FIT_CHARS),
      });
      if (lossy && isUnicode && flags & WC_ERR_INVALID_CHARS) throw new Win32Error(ERROR_NO_UNICODE_TRANSLATION);
      usedDefault.value = Number(lossy);
      return writeUnits(memory, target, capacity, bytes, 1);
    },
  ),
  stdcall('UINT GetACP()', () => ANSI_CODE_PAGE),
  stdcall('UINT GetOEMCP()', () => OEM_CODE_PAGE),
  stdcall(
    'BOOL IsValidCodePage(UINT CodePage)',
    (_call, id) => id === actualCodePage(id) && findCodePage(id) !== undefined,
  ),
  stdcall('BOOL IsDBCSLeadByte(BYTE TestChar)', (_call, byte) => isLeadByte(codePage(ANSI_CODE_PAGE), byte)),
  stdcall('BOOL IsDBCSLeadByteEx(UINT CodePage, BYTE TestChar)', (_call, id, byte) => isLeadByte(codePage(id), byte)),
  stdcall('BOOL GetCPInfo(UINT CodePage, LPCPINFO lpCPInfo)', writeInfo),
  stdcall(
    'BOOL GetCPInfoEx[AW](UINT CodePage, _Ignored_ DWORD dwFlags, LPCPINFOEX lpCPInfoEx)',
    (call, wanted, address) => {
      const id = actualCodePage(wanted);
      writeInfo(call, id, address);
      Object.assign(CPINFOEX.at(call.memory, address), {
        UnicodeDefaultChar: id >= CP_UTF7 ? 0xfffd : 0x3f,
        CodePage: id,
      });
      call.text.write(call.memory, address + CPINFOEX.size, `${String(id).padEnd(5)} (${CODE_PAGES[id][0]})`);
      return true;
    },
  ),
  stdcall(
    'BOOL EnumSystemCodePages[AW](CODEPAGE_ENUMPROC lpCodePageEnumProc, DWORD dwFlags)',
    (call, callback, flags) => {
      if (flags > CP_SUPPORTED) throw new Win32Error(ERROR_INVALID_FLAGS);
      return enumerate(
        call,
        callback,
        Object.keys(CODE_PAGES).map((id) => [id]),
      );
    },
  ),
];
