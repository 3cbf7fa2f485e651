// The console's text, events and cells, and the processes that share it. XP reaches these through csrss.
import { Access } from '../../../emulator/memory.js';
import type { KeyEvent } from '../../io/console/console.js';
import { CONSOLE_READ_NOREMOVE, CONSOLE_READ_NOWAIT, CTRL_BREAK_EVENT, KEY_EVENT } from '../../io/console/constants.js';
import { consoleProcesses, processGroup, sendControlEvent } from '../../io/console/control.js';
import { ConsoleInput, ConsoleOutput } from '../../io/console/files.js';
import { Screen } from '../../io/console/screen.js';
import { CHAR_INFO, INPUT_RECORD, pointOf } from '../../layouts/console.js';
import { OBJ_INHERIT } from '../../ob/handles.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_PIPE_BROKEN, STATUS_SUCCESS } from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import type { ViewOf } from '../../rtl/struct.js';
import { service } from '../declare.js';
import { check, settingServices, Target } from './settings.js';

const eventOf = (record: ViewOf<typeof INPUT_RECORD>): KeyEvent => ({
  character: record.uChar ? String.fromCharCode(record.uChar) : '',
  virtualKey: record.wVirtualKeyCode,
  scanCode: record.wVirtualScanCode,
  modifiers: record.dwControlKeyState,
  isDown: record.bKeyDown !== 0,
});

const recordOf = (event: KeyEvent): Partial<ViewOf<typeof INPUT_RECORD>> => ({
  EventType: KEY_EVENT,
  bKeyDown: Number(event.isDown),
  wRepeatCount: 1,
  wVirtualKeyCode: event.virtualKey,
  wVirtualScanCode: event.scanCode,
  uChar: event.character.charCodeAt(0) || 0,
  dwControlKeyState: event.modifiers,
});

export const consoleServices = [
  ...settingServices,

  service(
    'NTSTATUS NtConsoleRead(HANDLE Handle, PVOID Buffer, ULONG Length, BOOLEAN Unicode, _Out_opt_ PULONG Count)',
    function* (call, handle, buffer, length, isWide, count) {
      const console = new Target(call, handle).input;
      const { keyboard } = console;
      const { data } = yield* keyboard.perform(call.thread, (irp) => {
        if (!isWide) return keyboard.startRead(irp, length);
        console.requestText(irp, () => {
          irp.complete(STATUS_SUCCESS, WIDE.encode(console.typed.slice(0, length)));
          console.typed = console.typed.slice(length);
        });
      });
      call.memory.write(buffer, data);
      count.value = isWide ? data.length / WIDE.unit : data.length;
    },
  ),

  service(
    'NTSTATUS NtConsoleWrite(HANDLE Handle, PVOID Buffer, ULONG Length, BOOLEAN Unicode)',
    (call, handle, buffer, length, isWide) => {
      const { console, file } = new Target(call, handle);
      call.memory.probe(buffer, isWide ? length * WIDE.unit : length, Access.Read);
      if (isWide) console.writeText(WIDE.readCounted(call.memory, buffer, length), file.stream, file.screen);
      else file.show(call.memory.read(buffer, length));
    },
  ),

  service(
    'NTSTATUS NtConsoleReadEvents(HANDLE Handle, PINPUT_RECORD Buffer, ULONG Length, ULONG Flags, _Out_ PULONG Count)',
    function* (call, handle, buffer, length, flags, count) {
      const console = new Target(call, handle).watched;
      if (!(flags & CONSOLE_READ_NOWAIT)) {
        yield* console.waitForEvent(call.thread);
        if (console.events.length === 0) throw new NtError(STATUS_PIPE_BROKEN);
      }
      const events = console.events.slice(0, length);
      for (const [index, event] of events.entries())
        INPUT_RECORD.initialize(call.memory, buffer + index * INPUT_RECORD.size, recordOf(event));
      if (!(flags & CONSOLE_READ_NOREMOVE)) console.takeEvents(length);
      count.value = events.length;
    },
  ),

  // Only key events are kept.
  service('NTSTATUS NtConsoleWriteEvent(HANDLE Handle, PINPUT_RECORD Record)', (call, handle, address) => {
    const { input } = new Target(call, handle);
    const record = INPUT_RECORD.at(call.memory, address);
    if (record.EventType === KEY_EVENT) input.addEvents([eventOf(record)]);
  }),

  // The cells are in one row.
  service(
    'NTSTATUS NtConsoleTransferCells(HANDLE Handle, COORD Start, PCHAR_INFO Cells, ULONG Count, BOOLEAN Write)',
    (call, handle, start, buffer, length, isWrite) => {
      const { console, screen } = new Target(call, handle);
      const { x, y } = pointOf(start);
      check(screen.contains(x, y) && x + length <= screen.columns);
      const infos = Array.from({ length }, (_, index) => CHAR_INFO.atIndex(call.memory, buffer, index));
      if (isWrite) {
        const cells = infos.map((info) => ({ character: String.fromCharCode(info.Char), attributes: info.Attributes }));
        return console.show(screen, screen.paint(x, y, cells));
      }
      for (const [index, info] of infos.entries()) {
        const { character, attributes } = screen.cell(x + index, y);
        info.Char = character.charCodeAt(0);
        info.Attributes = attributes;
      }
    },
  ),

  service(
    'NTSTATUS NtConsoleCreateScreen(_Out_ PHANDLE Handle, BOOLEAN Inherit)',
    ({ kernel, handles }, handle, inherits) => {
      const { screenStream, activeScreen } = kernel.io.console;
      if (!screenStream) throw new NtError(STATUS_INVALID_HANDLE);
      const screen = new Screen(activeScreen.columns, activeScreen.rows);
      kernel.quota.charge(screen.cost);
      handle.value = handles.adopt(
        new ConsoleOutput(kernel, screenStream, screen),
        undefined,
        inherits ? OBJ_INHERIT : 0,
      );
    },
  ),

  service('NTSTATUS NtConsoleSendControl(ULONG Event, ULONG ProcessGroupId)', ({ kernel }, event, group) => {
    const processes = group ? processGroup(kernel, group) : consoleProcesses(kernel);
    check(event <= CTRL_BREAK_EVENT && processes.length > 0);
    sendControlEvent(kernel, processes, event);
  }),

  service(
    'NTSTATUS NtConsoleListProcesses(PULONG Ids, ULONG Length, _Out_ PULONG Count)',
    ({ kernel, memory }, list, capacity, count) => {
      const processes = consoleProcesses(kernel).reverse();
      if (processes.length <= capacity)
        for (const [index, { id }] of processes.entries()) memory.setU32(list + 4 * index, id);
      count.value = processes.length;
    },
  ),

  service('NTSTATUS NtConsoleDetach()', ({ handles }) => {
    for (const handle of handles.table.handles()) {
      const { object } = handles.open(handle);
      if (object instanceof ConsoleInput || object instanceof ConsoleOutput) handles.close(handle);
    }
  }),
];
