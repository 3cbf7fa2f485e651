// Window classes.

import { CLS, type ClassFields, copyOf, WNDCLASS, WNDCLASSEX } from '../../../kernel/layouts/user.js';
import { LAST_ATOM, LONGEST_ATOM_NAME } from '../../../kernel/rtl/atom-table.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { assign } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_INDEX, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, orFail, type Routine, stdcall, type Whole } from '../../api/index.js';
import { charsetOf, exchangeExtra, windowOf } from '../client.js';
import { formOf, handOut } from '../messages/procedures.js';
import { longsOf } from './longs.js';

/** By GetClassLong's index. */
const CLASS_LONGS: Record<number, keyof ClassFields | undefined> = {
  [-8]: 'lpszMenuName',
  [-10]: 'hbrBackground',
  [-12]: 'hCursor',
  [-14]: 'hIcon',
  [-16]: 'hInstance',
  [-18]: 'cbWndExtra',
  [-20]: 'cbClsExtra',
  [-24]: 'lpfnWndProc',
  [-26]: 'style',
  [-32]: 'atom',
  [-34]: 'hIconSm',
};

/** A string, or a number that is passed in its place. */
export type Name = string | number;

export const nameAt = (
  { memory, text }: Pick<Call, 'memory' | 'text'>,
  pointer: number,
  most = LONGEST_ATOM_NAME + 1,
): Name => (pointer <= LAST_ATOM ? pointer : text.read(memory, pointer, most));

/** As for a class, no module means the program's. */
export const moduleOr = (call: Call, instance: number): number => instance || call.process.peb.ImageBaseAddress;

function register(call: Call, given: Omit<ClassFields, 'atom' | 'isUnicode' | 'hIconSm'>): Routine<number> {
  const isUnicode = Number(formOf(call, given.lpfnWndProc) === WIDE);
  const fields = call.local(CLS, { ...given, hInstance: moduleOr(call, given.hInstance), isUnicode });
  return nt.NtUserRegisterClass(call, nameAt(call, given.lpszClassName), fields);
}

function* queryClass(call: Call, hwnd: number, name: Name, instance: number): Routine<ClassFields> {
  const view = call.local(CLS);
  yield* orFail(call, nt.NtUserQueryClass(call, hwnd, name, instance, view));
  const fields = copyOf(CLS, view);
  return { ...fields, lpfnWndProc: handOut(call, fields.lpfnWndProc, charsetOf(fields.isUnicode)) };
}

const classInfo = (isExtended: boolean) =>
  function* (call: Call, hInstance: number, lpszClassName: number, address: number): Routine<number> {
    const found = yield* queryClass(call, 0, nameAt(call, lpszClassName), hInstance);
    const fields = { ...copyOf(WNDCLASS, found), hInstance, lpszClassName };
    if (isExtended) assign(WNDCLASSEX.at(call.memory, address), { ...fields, hIconSm: found.hIconSm });
    else assign(WNDCLASS.at(call.memory, address), fields);
    return found.atom;
  };

/** The menu that a window's class names, and the module that has it. */
export function* classMenu(call: Call, hwnd: number): Routine<[instance: number, name: Name]> {
  const { hInstance, lpszMenuName, isUnicode } = yield* queryClass(call, hwnd, 0, 0);
  return [hInstance, nameAt({ memory: call.memory, text: charsetOf(isUnicode) }, lpszMenuName)];
}

function* exchangeClassLong(call: Call, hwnd: number, index: number, value?: Whole, size = 4): Routine<Whole> {
  if (index >= 0) return yield* exchangeExtra(call, hwnd, true, index, size, value);
  const previous = yield* queryClass(call, hwnd, 0, 0);
  const name = CLASS_LONGS[index];
  if (!name) throw new Win32Error(ERROR_INVALID_INDEX);
  if (value === undefined) return previous[name];
  const changes = {
    [name]: value,
    ...(name === 'lpfnWndProc' && { isUnicode: Number(formOf(call, Number(value)) === WIDE) }),
  };
  for (const [field, number] of Object.entries(changes))
    yield* orFail(call, nt.NtUserSetField(call, hwnd, true, Object.keys(CLS.fields).indexOf(field), number));
  return previous[name];
}

/** Writes as much of a class's or a clipboard format's name as fits. */
export function* writeAtomName(call: Call, atom: number, buffer: number, capacity: number): Routine<number> {
  const wide = call.alloca(WIDE.unit * (LONGEST_ATOM_NAME + 1));
  yield* orFail(call, nt.NtUserGetAtomName(call, atom, wide, LONGEST_ATOM_NAME + 1));
  return capacity > 0
    ? call.text.writeIfFits(call.memory, buffer, capacity, WIDE.read(call.memory, wide, capacity - 1))
    : 0;
}

export const classes: Declaration[] = [
  stdcall('ATOM RegisterClass[AW](LPWNDCLASS lpWndClass)', (call, address) =>
    register(call, copyOf(WNDCLASS, WNDCLASS.at(call.memory, address))),
  ),
  stdcall('ATOM RegisterClassEx[AW](LPWNDCLASSEX lpWndClass)', (call, address) => {
    const { cbSize, ...fields } = copyOf(WNDCLASSEX, WNDCLASSEX.at(call.memory, address));
    if (cbSize !== WNDCLASSEX.in(call.memory).size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return register(call, fields);
  }),
  stdcall('BOOL UnregisterClass[AW](PCTSTR lpClassName, HINSTANCE hInstance)', (call, name, instance) =>
    nt.NtUserUnregisterClass(call, nameAt(call, name), instance),
  ),
  stdcall('BOOL GetClassInfo[AW](HINSTANCE hInstance, PCTSTR lpClassName, LPWNDCLASS lpWndClass)', classInfo(false)),
  stdcall('BOOL GetClassInfoEx[AW](HINSTANCE hInstance, PCTSTR lpszClass, LPWNDCLASSEX lpwcx)', classInfo(true)),
  ...longsOf('Class', 'DWORD', exchangeClassLong),
  stdcall(
    'int GetClassName[AW](HWND hWnd, LPTSTR lpClassName, int nMaxCount)',
    function* (call, hwnd, buffer, capacity) {
      return yield* writeAtomName(call, (yield* windowOf(call, hwnd)).atom, buffer, capacity);
    },
  ),
];
