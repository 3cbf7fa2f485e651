// The console's numbers and strings. Only a handle to a terminal is a console handle.

import type { Console } from '../../io/console/console.js';
import { ConsoleSetting, ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT } from '../../io/console/constants.js';
import { ControlState } from '../../io/console/control.js';
import { ConsoleInput, ConsoleOutput } from '../../io/console/files.js';
import type { Screen } from '../../io/console/screen.js';
import { coordOf, pointOf } from '../../layouts/console.js';
import { findCodePage } from '../../rtl/code-pages.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_INVALID_INFO_CLASS, STATUS_INVALID_PARAMETER } from '../../rtl/status.js';
import { LONGEST_UNICODE_STRING, WIDE } from '../../rtl/strings.js';
import { type ServiceCall, service } from '../declare.js';

/** Up to ENABLE_AUTO_POSITION, and up to ENABLE_LVB_GRID_WORLDWIDE. */
const INPUT_MODES = 0x1ff;
const OUTPUT_MODES = 0x1f;
/** Those below are aliases, such as CP_OEMCP. */
const LOWEST_CODE_PAGE = 37;
const FULL_CURSOR = 100;

export function check(isValid: boolean): void {
  if (!isValid) throw new NtError(STATUS_INVALID_PARAMETER);
}

/** The console, as one call reaches it through one handle. */
export class Target {
  readonly console: Console;

  constructor(
    readonly call: ServiceCall,
    private readonly handle: number,
  ) {
    this.console = call.kernel.io.console;
  }

  get isInput(): boolean {
    return this.call.handles.open(this.handle).object instanceof ConsoleInput;
  }

  get input(): Console {
    if (!this.isInput) throw new NtError(STATUS_INVALID_HANDLE);
    return this.console;
  }

  /** For a guest that looks at events, and so needs keys as they are pressed. */
  get watched(): Console {
    this.input.watchKeys(this.call.thread);
    return this.console;
  }

  get file(): ConsoleOutput {
    return this.call.handles.get(this.handle, ConsoleOutput);
  }

  get output(): Console {
    return this.file.kernel.io.console;
  }

  get screen(): Screen {
    return this.file.screen;
  }
}

interface Setting {
  get(target: Target): number | boolean;
  set(target: Target, value: number): void;
}

const codePageSetting = (which: 'inputCodePage' | 'outputCodePage'): Setting => ({
  get: ({ console }) => console[which],
  set({ console }, id) {
    check(id >= LOWEST_CODE_PAGE && findCodePage(id) !== undefined);
    console[which] = id;
  },
});

function setMode(target: Target, mode: number): void {
  if (!target.isInput) {
    const { output } = target;
    check(!(mode & ~OUTPUT_MODES));
    output.outputMode = mode;
    return;
  }
  check(!(mode & ~INPUT_MODES) && (mode & (ENABLE_ECHO_INPUT | ENABLE_LINE_INPUT)) !== ENABLE_ECHO_INPUT);
  target.console.inputMode = mode;
  if (!(mode & ENABLE_ECHO_INPUT)) target.console.watchKeys(target.call.thread);
}

const SETTINGS: Record<ConsoleSetting, Setting> = {
  [ConsoleSetting.Mode]: {
    get: (target) => (target.isInput ? target.console.inputMode : target.output.outputMode),
    set: setMode,
  },
  [ConsoleSetting.InputCodePage]: codePageSetting('inputCodePage'),
  [ConsoleSetting.OutputCodePage]: codePageSetting('outputCodePage'),
  [ConsoleSetting.EventCount]: {
    get: ({ watched }) => watched.events.length,
    set: ({ input }, kept) => void input.takeEvents(input.events.length - kept),
  },
  [ConsoleSetting.Attributes]: {
    get: ({ screen }) => screen.attributes,
    set({ screen }, attributes) {
      screen.attributes = attributes & 0xffff;
    },
  },
  [ConsoleSetting.CursorPosition]: {
    get: ({ screen }) => coordOf(Math.min(screen.x, screen.columns - 1), screen.y),
    set({ console, screen }, coord) {
      const { x, y } = pointOf(coord);
      check(screen.contains(x, y));
      console.show(screen, screen.moveTo(x, y));
    },
  },
  [ConsoleSetting.CursorSize]: {
    get: ({ output }) => output.cursor.size,
    set({ output }, size) {
      check(size > 0 && size <= FULL_CURSOR);
      output.cursor.size = size;
    },
  },
  [ConsoleSetting.CursorVisible]: {
    get: ({ output }) => output.cursor.isVisible,
    set: ({ output }, isVisible) => output.showCursor(isVisible !== 0),
  },
  // The terminal's size is not the guest's to change.
  [ConsoleSetting.Size]: {
    get: ({ screen }) => coordOf(screen.columns, screen.rows),
    set: ({ screen }, size) => check(size === coordOf(screen.columns, screen.rows)),
  },
  [ConsoleSetting.IsActive]: {
    get: ({ console, screen }) => screen === console.activeScreen,
    set: ({ console, screen }, isActive) => console.activate(isActive ? screen : console.screen),
  },
  [ConsoleSetting.HandlesControl]: {
    get: ({ call }) => call.process.state(ControlState).hasHandler,
    set({ call }, hasHandler) {
      call.process.state(ControlState).hasHandler = hasHandler !== 0;
    },
  },
};

function settingOf(which: ConsoleSetting): Setting {
  if (!SETTINGS[which]) throw new NtError(STATUS_INVALID_INFO_CLASS);
  return SETTINGS[which];
}

export const settingServices = [
  service(
    'NTSTATUS NtConsoleQuery(HANDLE Handle, CONSOLE_CLASS Setting, _Out_ PULONG Value)',
    (call, handle, which, result) => {
      result.value = settingOf(which).get(new Target(call, handle));
    },
  ),
  service('NTSTATUS NtConsoleSet(HANDLE Handle, CONSOLE_CLASS Setting, ULONG Value)', (call, handle, which, value) =>
    settingOf(which).set(new Target(call, handle), value),
  ),
  service('NTSTATUS NtConsoleSetString(LPCWSTR Name, LPCWSTR Value)', ({ kernel }, name, value) => {
    check(name !== null && name.length + (value?.length ?? 0) <= 2 * LONGEST_UNICODE_STRING);
    kernel.io.console.strings.set(name ?? '', value);
  }),
  // Each name and each value ends with a null. The lengths are in characters.
  service(
    'NTSTATUS NtConsoleQueryStrings(PWSTR Buffer, ULONG Length, _Out_ PULONG ReturnLength)',
    ({ kernel, memory }, buffer, capacity, length) => {
      const text = [...kernel.io.console.strings.entries.values()]
        .map(({ name, value }) => `${name}\0${value}\0`)
        .join('');
      length.value = text.length;
      memory.write(buffer, WIDE.encode(text.slice(0, capacity)));
    },
  ),
];
