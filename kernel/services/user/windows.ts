// Classes and windows. The window manager keeps them; user32 sends the messages that their lives call for.
import { CLS, copyOf, WND } from '../../layouts/user.js';
import { unimplemented, Win32Error } from '../../rtl/errors.js';
import { costOfText } from '../../rtl/quota.js';
import { ANSI, foldCase, WIDE } from '../../rtl/strings.js';
import * as errors from '../../rtl/winerror.js';
import { Classes, type WindowClass } from '../../win32k/classes.js';
import { GW } from '../../win32k/constants.js';
import { handleMessage } from '../../win32k/controls/index.js';
import type { Window } from '../../win32k/window.js';
import type { ServiceCall } from '../declare.js';
import { classNameAt, desktopOf, ownQueue, userService, windowOf } from './declare.js';

const HWND_BOTTOM = 1;
/** Windows has these, in user32 or comctl32. */
const MISSING_CLASSES =
  /^(ScrollBar|MDIClient|ComboBoxEx32|(Sys|msctls_|Toolbar|ReBar|tooltips_)\w+32|SysLink|SysPager)$/i;

function findClass(call: ServiceCall, pointer: number, instance: number, error: number): WindowClass {
  const name = classNameAt(call, pointer);
  const found = call.process.state(Classes).find(name, instance);
  if (!found && MISSING_CLASSES.test(name)) throw unimplemented(`the window class ${name}`);
  if (!found) throw new Win32Error(error);
  return found;
}

/** One that is some thread's, as the desktop is not. */
function ownedWindow(call: ServiceCall, handle: number): Window {
  const window = windowOf(call, handle);
  if (!window.queue) throw new Win32Error(errors.ERROR_ACCESS_DENIED);
  return window;
}

function fieldAt<Name extends string>(
  { fields }: { fields: Record<Name, unknown> },
  index: number,
  first: NoInfer<Name>,
): Name {
  const names = Object.keys(fields) as Name[];
  if (index < names.indexOf(first) || index >= names.length) throw new Win32Error(errors.ERROR_INVALID_INDEX);
  return names[index];
}

function relative(window: Window, relation: GW): number {
  const siblings = window.parent?.children ?? [window];
  if (relation === GW.OWNER) return window.fields.owner;
  if (relation === GW.CHILD) return window.children[0]?.handle ?? 0;
  if (relation === GW.OWNED)
    return (
      siblings.find(({ fields, queue }) => fields.owner === window.handle && queue === window.queue && !fields.isDying)
        ?.handle ?? 0
    );
  if (relation > GW.OWNED) throw new Win32Error(errors.ERROR_INVALID_GW_COMMAND);
  const index = siblings.indexOf(window);
  return siblings[[0, siblings.length - 1, index + 1, index - 1][relation]]?.handle ?? 0;
}

export const windowServices = [
  userService('ATOM NtUserRegisterClass(PCWSTR ClassName, PCLS Class)', (call, name, address) => {
    const fields = copyOf(CLS, CLS.at(call.memory, address));
    return call.process.state(Classes).register(classNameAt(call, name), fields).fields.atom;
  }),
  userService('BOOL NtUserUnregisterClass(PCWSTR ClassName, HINSTANCE Instance)', (call, name, instance) => {
    call.process.state(Classes).unregister(classNameAt(call, name), instance);
    return true;
  }),
  // The class of a window, or else the one with the name.
  userService(
    'ATOM NtUserQueryClass(HWND Window, PCWSTR ClassName, HINSTANCE Instance, PCLS Class)',
    (call, handle, name, instance, address) => {
      const { fields } = name
        ? findClass(call, name, instance, errors.ERROR_CLASS_DOES_NOT_EXIST)
        : windowOf(call, handle).windowClass;
      CLS.initialize(call.memory, address, fields);
      return fields.atom;
    },
  ),

  userService(
    'HWND NtUserCreateWindow(PCWSTR ClassName, HINSTANCE Instance, PWND Fields)',
    (call, name, instance, address) => {
      const fields = copyOf(WND, WND.at(call.memory, address));
      const windowClass = findClass(call, name, instance, errors.ERROR_CANNOT_FIND_WND_CLASS);
      return desktopOf(call).create(ownQueue(call), windowClass, fields).handle;
    },
  ),
  userService('BOOL NtUserDestroyWindow(HWND Window)', (call, handle) => {
    const window = windowOf(call, handle);
    if (window.queue !== ownQueue(call)) throw new Win32Error(errors.ERROR_ACCESS_DENIED);
    desktopOf(call).remove(window);
    return true;
  }),
  userService('BOOL NtUserQueryWindow(HWND Window, PWND Fields)', (call, handle, address) => {
    const { fields } = windowOf(call, handle);
    fields.owner = desktopOf(call).live(fields.owner);
    WND.initialize(call.memory, address, fields);
    return true;
  }),
  // A field is named by its place among those of WND, or of CLS.
  userService(
    'BOOL NtUserSetField(HWND Window, BOOL OfClass, ULONG Field, _Whole_ ULONG_PTR Value)',
    (call, handle, ofClass, index, value) => {
      const window = ownedWindow(call, handle);
      const name = ofClass ? fieldAt(CLS, index, 'style') : fieldAt(WND, index, 'owner');
      const isPrivate = ofClass || name === 'procedure';
      if (isPrivate && window.queue?.thread.process !== call.process) throw new Win32Error(errors.ERROR_ACCESS_DENIED);
      if (name === 'atom' || name === 'cbClsExtra' || (name === 'cbWndExtra' && (Number(value) | 0) < 0))
        throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
      Object.assign(ofClass ? window.windowClass.fields : window.fields, { [name]: value });
      desktopOf(call).noteShown(window);
      return true;
    },
  ),
  // The bytes that a class asks for. `Previous` gets what they held; `Value` may be NULL.
  userService(
    'BOOL NtUserExchangeBytes(HWND Window, BOOL OfClass, ULONG Offset, ULONG Size, PVOID Value, PVOID Previous)',
    (call, handle, ofClass, offset, size, value, previous) => {
      const window = windowOf(call, handle);
      const { extra } = ofClass ? window.windowClass : window;
      if (offset + size > extra.length) throw new Win32Error(errors.ERROR_INVALID_INDEX);
      call.memory.write(previous, extra.subarray(offset, offset + size));
      if (value) extra.set(call.memory.read(value, size), offset);
      return true;
    },
  ),
  // A value of 0 removes it.
  userService(
    'BOOL NtUserExchangeProp(HWND Window, LPCWSTR Name, BOOL Set, _Inout_ PULONG_PTR Value)',
    (call, handle, name, isSet, cell) => {
      const { properties, account } = windowOf(call, handle);
      const key = foldCase(name ?? '');
      const previous = properties.get(key) ?? 0;
      const value = cell.whole;
      cell.value = previous;
      if (!isSet) return true;
      account.charge((Number(value !== 0) - Number(previous !== 0)) * costOfText(key));
      if (value) properties.set(key, value);
      else properties.delete(key);
      return true;
    },
  ),

  userService('HWND NtUserGetWindow(HWND Window, UINT Relation)', (call, handle, relation) =>
    desktopOf(call).live(relative(windowOf(call, handle), relation)),
  ),
  // `After` is a sibling, HWND_BOTTOM, or anything else for the top.
  userService('BOOL NtUserPlaceWindow(HWND Window, HWND Parent, HWND After)', (call, handle, parentHandle, after) => {
    const [window, parent] = [ownedWindow(call, handle), windowOf(call, parentHandle)];
    const others = parent.children.filter((child) => child !== window);
    desktopOf(call).move(
      window,
      parent,
      after === HWND_BOTTOM ? others.length : others.findIndex((other) => other.handle === after) + 1,
    );
    return true;
  }),
  userService(
    'HWND NtUserFindWindow(HWND Parent, HWND After, PCWSTR ClassName, LPCWSTR Text)',
    (call, parent, after, pointer, text) => {
      const { children } = windowOf(call, parent);
      const className = pointer && foldCase(classNameAt(call, pointer));
      const matches = (window: Window): boolean =>
        (className === 0 || foldCase(window.windowClass.name) === className) &&
        (text === null || foldCase(window.text) === foldCase(text));
      return children.slice(after ? children.indexOf(windowOf(call, after)) + 1 : 0).find(matches)?.handle ?? 0;
    },
  ),
  userService('HWND NtUserGetDlgItem(HWND Dialog, int Id)', (call, dialog, id) => {
    const found = windowOf(call, dialog).children.find(({ fields }) => (fields.id | 0) === id);
    if (!found) throw new Win32Error(errors.ERROR_CONTROL_ID_NOT_FOUND);
    return found.handle;
  }),
  userService(
    'LRESULT NtUserMessageCall(HWND Window, UINT Message, WPARAM wParam, LPARAM lParam, ULONG Control, BOOL Unicode)',
    (call, handle, message, wParam, lParam, kind, isUnicode) =>
      handleMessage(kind, message, {
        window: windowOf(call, handle),
        wParam,
        lParam,
        memory: call.memory,
        text: isUnicode ? WIDE : ANSI,
      }),
  ),
];
