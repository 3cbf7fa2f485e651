// How user32 reads and changes what the window manager keeps.

import { copyOf, type Message, type WindowFields, WND } from '../../kernel/layouts/user.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI, type Charset, WIDE } from '../../kernel/rtl/strings.js';
import { ERROR_INVALID_WINDOW_HANDLE } from '../../kernel/rtl/winerror.js';
import { type Control, GW, type UserState } from '../../kernel/win32k/constants.js';
import { type Call, kernel32, nt, orFail, type Routine, type Whole } from '../api/index.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';

/** A window's numbers at one moment. Any message that is sent may outdate them. */
export type Window = Readonly<WindowFields>;

const WINDOW_FIELDS = Object.keys(WND.fields);

export const charsetOf = (isUnicode: number): Charset => (isUnicode ? WIDE : ANSI);
export const lowWord = (value: number): number => value & 0xffff;
export const makeLong = (low: number, high: number): number => (lowWord(low) | (high << 16)) >>> 0;

/** Undefined if there is no such window. It leaves the last error alone. */
export const findWindow = (call: Call, hwnd: number): Routine<Window | undefined> =>
  call.scoped(function* () {
    const { lastError } = call;
    const fields = call.local(WND);
    if (hwnd && (yield* nt.NtUserQueryWindow(call, hwnd, fields))) return copyOf(WND, fields);
    call.thread.teb.LastErrorValue = lastError;
    return undefined;
  });

export function* windowOf(call: Call, hwnd: number): Routine<Window> {
  const window = yield* findWindow(call, hwnd);
  if (!window) throw new Win32Error(ERROR_INVALID_WINDOW_HANDLE);
  return window;
}

export function* setFields(call: Call, hwnd: number, fields: Partial<WindowFields>): Routine<true> {
  for (const [name, value] of Object.entries(fields))
    yield* orFail(call, nt.NtUserSetField(call, hwnd, false, WINDOW_FIELDS.indexOf(name), value));
  return true;
}

export function* setStyle(call: Call, hwnd: number, bits: number, isSet: boolean): Routine {
  const { style } = yield* windowOf(call, hwnd);
  yield* setFields(call, hwnd, { style: (isSet ? style | bits : style & ~bits) >>> 0 });
}

/** One of the extra bytes' values, which is then replaced if `value` is given. */
export const exchangeExtra = (
  call: Call,
  hwnd: number,
  ofClass: boolean,
  offset: number,
  size: number,
  value?: Whole,
): Routine<Whole> =>
  call.scoped(function* () {
    const previous = call.cell('ULONG_PTR');
    const given = value === undefined ? null : call.cell('ULONG_PTR', value);
    yield* orFail(call, nt.NtUserExchangeBytes(call, hwnd, ofClass, offset, size, given, previous));
    return previous.whole;
  });

/** Returns the state, and then sets it if a value is given. */
export const userState = (call: Call, state: UserState, value?: Whole): Routine<number> =>
  nt.NtUserExchangeState(call, state, value !== undefined, value ?? 0);

export const messageCall = (call: Call, kind: Control, { hwnd, message, wParam, lParam }: Message): Routine<number> =>
  nt.NtUserMessageCall(call, hwnd, message, wParam, lParam, kind, call.text === WIDE);

export function* childrenOf(call: Call, parent: number): Routine<Window[]> {
  const children = new Map<number, Window>();
  let child = yield* findWindow(call, yield* nt.NtUserGetWindow(call, parent, GW.CHILD));
  while (child && !children.has(child.hwnd)) {
    children.set(child.hwnd, child);
    child = yield* findWindow(call, yield* nt.NtUserGetWindow(call, child.hwnd, GW.HWNDNEXT));
  }
  return [...children.values()];
}

/** Each child, followed by its own if `enters` says so. */
export function* descendantsOf(call: Call, parent: number, enters = (_: Window): boolean => true): Routine<Window[]> {
  const found: Window[] = [];
  for (const child of yield* childrenOf(call, parent))
    found.push(child, ...(enters(child) ? yield* descendantsOf(call, child.hwnd, enters) : []));
  return found;
}

/** The window, and its parents up to the top level. */
export function* lineageOf(call: Call, hwnd: number): Routine<Window[]> {
  const lineage = [yield* windowOf(call, hwnd)];
  for (
    let above = yield* findWindow(call, lineage[0].parent);
    above?.parent;
    above = yield* findWindow(call, above.parent)
  )
    lineage.push(above);
  return lineage;
}

export function* rootOf(call: Call, hwnd: number): Routine<Window> {
  return (yield* lineageOf(call, hwnd)).at(-1) as Window;
}

/** A zeroed block of the heap, with `contents` at its start, for as long as `use` runs. */
export function* withBuffer<Result>(
  call: Call,
  size: number,
  contents: Uint8Array | null,
  use: (address: number) => Routine<Result>,
): Routine<Result> {
  const block = allocateOrFail(call.process, size);
  call.memory.fill(block, size);
  if (contents) call.memory.write(block, contents);
  let isAbandoned = true;
  try {
    const result = yield* use(block);
    isAbandoned = false;
    return result;
  } catch (error) {
    isAbandoned = !(error instanceof Win32Error);
    throw error;
  } finally {
    // A routine that is closed late may no longer have its thread, or its heap.
    if (!isAbandoned) processHeap(call.process).free(block);
  }
}

export function withString<Result>(
  call: Call,
  charset: Charset,
  text: string,
  use: (address: number) => Routine<Result>,
): Routine<Result> {
  const bytes = charset.encode(`${text}\0`);
  return withBuffer(call, bytes.length, bytes, use);
}

export function* loadResource(call: Call, instance: number, name: number | string, type: number): Routine<number> {
  return yield* orFail(
    call,
    kernel32.LoadResource(call, instance, yield* orFail(call, kernel32.FindResource(call, instance, name, type))),
  );
}
