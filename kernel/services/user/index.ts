// The window manager's services. Here are those about the whole desktop: its state, names, clipboard and end.
import { LAST_ATOM } from '../../rtl/atom-table.js';
import { Win32Error } from '../../rtl/errors.js';
import { WIDE } from '../../rtl/strings.js';
import * as errors from '../../rtl/winerror.js';
import { UserAtoms } from '../../win32k/atoms.js';
import { Clipboard } from '../../win32k/clipboard.js';
import { UserState } from '../../win32k/constants.js';
import { Operator } from '../../win32k/operator.js';
import type { ServiceCall } from '../declare.js';
import { desktopOf, ownQueue, userService, windowOf } from './declare.js';
import { messageServices } from './messages.js';
import { windowServices } from './windows.js';

const EWX_SHUTDOWN_REBOOT_OR_POWEROFF = 0xb;
const IMAGE_SUBSYSTEM_WINDOWS_GUI = 2;
const ISMEX_SEND = 0x1;
const ISMEX_NOTIFY = 0x2;
const ISMEX_REPLIED = 0x8;

const clipboardOf = ({ kernel }: ServiceCall): Clipboard => kernel.state(Clipboard);
const opened = (call: ServiceCall): Clipboard => clipboardOf(call).openedBy(call.thread);

/** Returns the state, and then sets it if a value is given. */
type Exchange = (call: ServiceCall, value?: number) => number | boolean;

function kept<Name extends string>(holder: (call: ServiceCall) => Record<NoInfer<Name>, number>, name: Name): Exchange {
  return (call, value) => {
    const previous = holder(call)[name];
    holder(call)[name] = value ?? previous;
    return previous;
  };
}

const aWindow =
  (exchange: Exchange): Exchange =>
  (call, value) =>
    desktopOf(call).live(Number(exchange(call, value)));

const STATES: Record<UserState, Exchange> = {
  [UserState.Focus]: aWindow(kept(ownQueue, 'focus')),
  [UserState.Active]: aWindow(kept(ownQueue, 'active')),
  [UserState.Capture]: aWindow(kept(ownQueue, 'capture')),
  [UserState.Foreground]: aWindow(kept(desktopOf, 'foreground')),
  [UserState.Cursor]: kept(desktopOf, 'cursor'),
  [UserState.CursorPosition]: kept(desktopOf, 'cursorPosition'),
  [UserState.LastInputTime]: (call) => desktopOf(call).lastInputTime,
  [UserState.CursorCount]: kept(ownQueue, 'cursorCount'),
  // Only a program with windows has to get as far as that.
  [UserState.HasBeenIdle]: (call, id = 0) => {
    const process = call.kernel.ps.findProcess(id);
    if (!process?.eprocess.Peb || process.hasExited || process.peb.ImageSubsystem !== IMAGE_SUBSYSTEM_WINDOWS_GUI)
      return true;
    return process.threads.some((thread) => desktopOf(call).queues.get(thread)?.hasBeenIdle);
  },
  [UserState.IsStarting]: ({ kernel }) => kernel.subsystem.cursor.isShowing,
  [UserState.MessageTime]: (call) => ownQueue(call).lastTime,
  [UserState.ExtraInfo]: kept(ownQueue, 'extraInfo'),
  [UserState.QuitCode]: (call, code) => {
    if (code !== undefined) ownQueue(call).postQuit(code);
    return 0;
  },
  // The value is the kinds of message that are asked about, which are then no longer news.
  [UserState.QueueStatus]: (call, mask = 0) => {
    const queue = ownQueue(call);
    const status = ((queue.contents & mask) << 16) | (queue.news & queue.contents & mask);
    queue.news &= ~mask;
    return status;
  },
  [UserState.InSend]: (call) => {
    const sent = ownQueue(call).serving.at(-1);
    return sent ? (sent.sender ? ISMEX_SEND : ISMEX_NOTIFY) | (sent.result === undefined ? 0 : ISMEX_REPLIED) : 0;
  },
  [UserState.ClipboardOwner]: aWindow((call) => clipboardOf(call).owner),
  [UserState.ClipboardOpener]: aWindow((call) => clipboardOf(call).opener?.window ?? 0),
  [UserState.ClipboardSequence]: (call) => clipboardOf(call).sequence,
};

export const userServices = [
  ...windowServices,
  ...messageServices,

  userService(
    'ULONG_PTR NtUserExchangeState(USER_STATE_CLASS State, BOOL Set, ULONG_PTR Value)',
    (call, which, isSet, value) => {
      if (!(which in STATES)) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
      return STATES[which as UserState](call, isSet ? value : undefined);
    },
  ),

  userService('ATOM NtUserRegisterName(LPCWSTR Name)', ({ kernel }, name) => kernel.state(UserAtoms).add(name ?? '')),
  userService(
    'ULONG NtUserGetAtomName(ATOM Atom, PWSTR Buffer, ULONG Length)',
    ({ kernel, memory }, atom, buffer, capacity) =>
      WIDE.writeIfFits(memory, buffer, capacity, kernel.state(UserAtoms).get(atom).name),
  ),

  userService('BOOL NtUserOpenClipboard(HWND Window)', (call, handle) => {
    clipboardOf(call).open(call.thread, handle && windowOf(call, handle).handle);
    return true;
  }),
  userService('BOOL NtUserCloseClipboard()', (call) => {
    opened(call).opener = undefined;
    return true;
  }),
  userService('BOOL NtUserEmptyClipboard()', (call) => {
    opened(call).empty();
    return true;
  }),
  userService('BOOL NtUserSetClipboardData(UINT Format, PVOID Data, SIZE_T Size)', (call, format, data, size) => {
    const clipboard = opened(call);
    if (format === 0 || format > LAST_ATOM) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
    if (size > call.kernel.quota.limit) throw new Win32Error(errors.ERROR_NOT_ENOUGH_MEMORY);
    clipboard.set(format, call.memory.read(data, size));
    return true;
  }),
  // `Size` is the capacity, and becomes the data's size.
  userService(
    'BOOL NtUserGetClipboardData(UINT Format, PVOID Data, _Inout_ PSIZE_T Size)',
    (call, format, buffer, size) => {
      const bytes = opened(call).formats.get(format);
      if (!bytes) return false;
      call.memory.write(buffer, bytes.subarray(0, size.value));
      size.value = bytes.length;
      return true;
    },
  ),
  // The format after `Previous`, which is 0 for the first.
  userService('UINT NtUserNextClipboardFormat(UINT Previous)', (call, previous) => {
    const formats = [0, ...opened(call).formats.keys()];
    return formats.includes(previous) ? (formats[formats.indexOf(previous) + 1] ?? 0) : 0;
  }),
  userService('ULONG NtUserCountClipboardFormats(UINT Lowest, UINT Highest)', (call, lowest, highest) => {
    const { formats } = clipboardOf(call);
    return lowest === highest
      ? formats.has(lowest)
      : [...formats.keys()].filter((format) => format >= lowest && format <= highest).length;
  }),

  userService(
    'int NtUserMessageBox(LPCWSTR Text, LPCWSTR Caption, UINT Type)',
    ({ kernel, thread }, text, caption, type) => kernel.state(Operator).messageBox(thread, text, caption, type),
  ),

  // There is one session, so logging off ends the same processes as shutting down does.
  userService('BOOL NtUserExitWindows(UINT Flags)', ({ kernel, thread }, flags) => {
    if (flags & EWX_SHUTDOWN_REBOOT_OR_POWEROFF && !thread.token.hasEnabled('SeShutdownPrivilege'))
      throw new Win32Error(errors.ERROR_PRIVILEGE_NOT_HELD);
    kernel.subsystem.shutdown();
    return true;
  }),
];
