// The keyboard, which is a US one with no key held down, and the cursor.

import { pointOf } from '../../../kernel/layouts/console.js';
import { POINT } from '../../../kernel/layouts/user.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { keyOf } from '../../../kernel/rtl/keys.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { SCREEN, UserState } from '../../../kernel/win32k/constants.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { makeLong, userState } from '../client.js';

const LASTINPUTINFO = struct('_LASTINPUTINFO', { cbSize: 'Uint4B', dwTime: 'Uint4B' });
const ENGLISH_KEYBOARD = 0x04090409;
const ENHANCED_KEYBOARD = [4, 0, 12];
const OEM_CODE_PAGE = 437;
const KEY_COUNT = 256;
const ASCII_COUNT = 0x7f;
const LEFT_CTRL_PRESSED = 0x8;
const SHIFT_PRESSED = 0x10;

const clamp = (value: number, size: number): number => Math.min(Math.max(value, 0), size - 1);

/** By MapVirtualKey's type: what is given, and what is wanted. */
const MAPPINGS = [
  ['virtualKey', 'scanCode'],
  ['scanCode', 'virtualKey'],
  ['virtualKey', 'code'],
  ['scanCode', 'virtualKey'],
] as const;

function mapKey(given: number, type: number): number {
  const keys = Array.from({ length: ASCII_COUNT }, (_, code) => keyOf(String.fromCharCode(code))).filter(
    ({ modifiers }) => !modifiers,
  );
  const [from, to] = MAPPINGS[type] ?? [];
  const key = from && keys.find((each) => each[from] === given);
  return key ? { ...key, code: key.character.toUpperCase().charCodeAt(0) }[to] : 0;
}

export const input: Declaration[] = [
  stdcall('SHORT GetKeyState|GetAsyncKeyState(_Ignored_ int nVirtKey)', () => 0),
  stdcall('BOOL GetKeyboardState(PBYTE lpKeyState)', ({ memory }, states) => {
    memory.fill(states, KEY_COUNT);
    return true;
  }),
  stdcall('HKL GetKeyboardLayout(_Ignored_ DWORD idThread)', () => ENGLISH_KEYBOARD),
  stdcall('int GetKeyboardLayoutList(int nBuff, HKL* lpList)', ({ memory }, capacity, list) => {
    if (capacity > 0) memory.setPointer(list, ENGLISH_KEYBOARD);
    return 1;
  }),
  stdcall('BOOL GetKeyboardLayoutName[AW](LPTSTR pwszKLID)', ({ memory, text }, buffer) => {
    text.write(memory, buffer, '00000409');
    return true;
  }),
  stdcall('int GetKeyboardType(int nTypeFlag)', (_call, which) => ENHANCED_KEYBOARD[which] ?? 0),
  stdcall('UINT GetKBCodePage()', () => OEM_CODE_PAGE),
  stdcall('UINT MapVirtualKey[AW](UINT uCode, UINT uMapType)', (_call, code, type) => mapKey(code, type)),
  stdcall('SHORT VkKeyScan[AW](WCHAR ch)', ({ text }, given) => {
    const code = text.unit === 1 ? given & 0xff : given;
    const { virtualKey, modifiers } = keyOf(String.fromCharCode(code));
    return code < ASCII_COUNT
      ? virtualKey | (modifiers & SHIFT_PRESSED && 0x100) | (modifiers & LEFT_CTRL_PRESSED && 0x200)
      : -1;
  }),
  stdcall('BOOL GetLastInputInfo(PLASTINPUTINFO plii)', function* (call, address) {
    const info = LASTINPUTINFO.at(call.memory, address);
    if (info.cbSize !== LASTINPUTINFO.size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    info.dwTime = yield* userState(call, UserState.LastInputTime);
    return true;
  }),
  stdcall('BOOL GetCursorPos(LPPOINT lpPoint)', function* (call, point) {
    return Boolean(POINT.initialize(call.memory, point, pointOf(yield* userState(call, UserState.CursorPosition))));
  }),
  stdcall('BOOL SetCursorPos(int X, int Y)', function* (call, x, y) {
    yield* userState(call, UserState.CursorPosition, makeLong(clamp(x, SCREEN.width), clamp(y, SCREEN.height)));
    return true;
  }),
  stdcall('BOOL GetCaretPos(LPPOINT lpPoint)', ({ memory }, point) => Boolean(POINT.initialize(memory, point))),
];
