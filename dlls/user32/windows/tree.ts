// Finding windows: by relation, by name, and one after another.

import { DESKTOP_WINDOW, GW, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, nt, orFail, type Routine, stdcall, type Whole } from '../../api/index.js';
import { childrenOf, descendantsOf, findWindow, lineageOf, rootOf, type Window, windowOf } from '../client.js';
import { nameAt } from './classes.js';

const GA_PARENT = 1;
const GA_ROOT = 2;
const GA_ROOTOWNER = 3;

/** One that a callback has destroyed is passed over. */
function* enumerate(call: Call, windows: Window[], callback: number, parameter: Whole): Routine<boolean> {
  for (const { hwnd } of windows)
    if ((yield* findWindow(call, hwnd)) && !(yield* call.guest(callback, [hwnd, parameter]))) return false;
  return true;
}

function* ancestor(call: Call, hwnd: number, kind: number): Routine<number> {
  if (kind === GA_PARENT) return (yield* windowOf(call, hwnd)).parent;
  let root = yield* rootOf(call, hwnd);
  for (
    const seen = new Set<number>();
    kind === GA_ROOTOWNER && root.owner && !seen.has(root.owner);
    root = yield* rootOf(call, root.owner)
  )
    seen.add(root.owner);
  return kind === GA_ROOT || kind === GA_ROOTOWNER ? root.hwnd : 0;
}

export function* isChild(call: Call, parent: number, hwnd: number): Routine<boolean> {
  return (
    (yield* findWindow(call, hwnd)) !== undefined &&
    (yield* lineageOf(call, hwnd)).slice(1).some((above) => above.hwnd === parent)
  );
}

export const tree: Declaration[] = [
  stdcall('HWND GetDesktopWindow()', () => DESKTOP_WINDOW),
  stdcall('HWND GetWindow(HWND hWnd, UINT uCmd)', (call, hwnd, relation) => nt.NtUserGetWindow(call, hwnd, relation)),
  stdcall('HWND GetTopWindow(HWND hWnd)', (call, hwnd) => nt.NtUserGetWindow(call, hwnd || DESKTOP_WINDOW, GW.CHILD)),
  stdcall('HWND GetParent(HWND hWnd)', function* (call, hwnd) {
    const { style, parent, owner } = yield* windowOf(call, hwnd);
    return style & WS.POPUP ? owner : style & WS.CHILD && parent;
  }),
  stdcall('HWND GetAncestor(HWND hwnd, UINT gaFlags)', ancestor),
  stdcall('HWND GetLastActivePopup(HWND hWnd)', function* (call, hwnd) {
    return (yield* nt.NtUserGetWindow(call, hwnd, GW.OWNED)) || hwnd;
  }),
  stdcall('BOOL IsChild(HWND hWndParent, HWND hWnd)', isChild),
  stdcall('HWND SetParent(HWND hWndChild, HWND hWndNewParent)', function* (call, hwnd, parent) {
    const previous = (yield* windowOf(call, hwnd)).parent;
    yield* orFail(call, nt.NtUserPlaceWindow(call, hwnd, parent || DESKTOP_WINDOW, 0));
    return previous;
  }),
  stdcall('HWND FindWindow[AW](PCTSTR lpClassName, LPCTSTR lpWindowName)', (call, name, title) =>
    nt.NtUserFindWindow(call, DESKTOP_WINDOW, 0, nameAt(call, name), title),
  ),
  stdcall(
    'HWND FindWindowEx[AW](HWND hWndParent, HWND hWndChildAfter, PCTSTR lpszClass, LPCTSTR lpszWindow)',
    (call, parent, after, name, title) =>
      nt.NtUserFindWindow(call, parent || DESKTOP_WINDOW, after, nameAt(call, name), title),
  ),
  stdcall('BOOL EnumWindows(WNDENUMPROC lpEnumFunc, _Whole_ LPARAM lParam)', function* (call, ...callback) {
    return yield* enumerate(call, yield* childrenOf(call, DESKTOP_WINDOW), ...callback);
  }),
  stdcall(
    'BOOL EnumChildWindows(HWND hWndParent, WNDENUMPROC lpEnumFunc, _Whole_ LPARAM lParam)',
    function* (call, parent, ...callback) {
      const windows = yield* parent ? descendantsOf(call, parent) : childrenOf(call, DESKTOP_WINDOW);
      return windows.length > 0 && (yield* enumerate(call, windows, ...callback));
    },
  ),
  stdcall(
    'BOOL EnumThreadWindows(DWORD dwThreadId, WNDENUMPROC lpfn, _Whole_ LPARAM lParam)',
    function* (call, thread, ...callback) {
      return yield* enumerate(
        call,
        (yield* childrenOf(call, DESKTOP_WINDOW)).filter(({ threadId }) => threadId === thread),
        ...callback,
      );
    },
  ),
];
