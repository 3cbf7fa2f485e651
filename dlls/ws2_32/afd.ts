// Requests to \Device\Afd: those that never wait, those that are waited for, and overlapped ones.
import { Disposition, FILE_SHARE_ALL, FILE_SYNCHRONOUS_IO_NONALERT } from '../../kernel/io/constants.js';
import { AFD_DEVICE, AFD_OVERLAPPED, AFD_REQUEST, Afd, type Option } from '../../kernel/io/sockets/constants.js';
import { IO_STATUS_BLOCK } from '../../kernel/layouts/io.js';
import { GENERIC_ALL, OBJ_INHERIT, SYNCHRONIZE } from '../../kernel/ob/constants.js';
import type { Cell } from '../../kernel/rtl/cell.js';
import { isSuccess, NtError, Win32Error } from '../../kernel/rtl/errors.js';
import * as status from '../../kernel/rtl/status.js';
import type { ViewOf } from '../../kernel/rtl/struct.js';
import { type Call, kernel32, localAttributes, nt, orFail, type Routine, statusOf, usingHandle } from '../api/index.js';
import { informationIn, statusBlock } from '../kernel32/files/native.js';
import { request, type Start } from '../kernel32/files/overlapped.js';
import { errorOf, WSAECONNABORTED, WSAEINTR } from './errors.js';
import { checkStarted } from './session.js';

export type Fields = Partial<ViewOf<typeof AFD_REQUEST>>;

/** `name` is that of a protocol, or nothing for the device itself. */
export function* openAfd(call: Call, name: string, isOverlapped = false, isInherited = false): Routine<number> {
  const handle = call.cell('HANDLE');
  const attributes = localAttributes(call, `${AFD_DEVICE}\\${name}`, { flags: isInherited ? OBJ_INHERIT : 0 });
  const options = isOverlapped ? 0 : FILE_SYNCHRONOUS_IO_NONALERT;
  const access = GENERIC_ALL | SYNCHRONIZE;
  yield* translated(
    nt.NtCreateFile(
      call,
      handle,
      access,
      attributes,
      statusBlock(call),
      null,
      0,
      FILE_SHARE_ALL,
      Disposition.Open,
      options,
      null,
      0,
    ),
  );
  return handle.value;
}

export function* translated<Result>(routine: Routine<Result>): Routine<Result> {
  try {
    return yield* routine;
  } catch (error) {
    throw error instanceof NtError ? new Win32Error(errorOf(error.status)) : error;
  }
}

function starter(call: Call, socket: number, code: Afd, fields: Fields): Start {
  checkStarted(call);
  const input = call.local(AFD_REQUEST, fields);
  const { size } = AFD_REQUEST.in(call.memory);
  return (...notification) => nt.NtDeviceIoControlFile(call, socket, ...notification, code, input, size, null, 0);
}

/** For a request that never waits. Returns its answer. */
export function* control(call: Call, socket: number, code: Afd, fields: Fields = {}): Routine<number> {
  const block = statusBlock(call);
  yield* translated(starter(call, socket, code, fields)(0, 0, 0, block));
  return informationIn(call, block);
}

export const getOption = (call: Call, socket: number, option: Option): Routine<number> =>
  control(call, socket, Afd.GetOption, { Option: option });
export const setOption = (call: Call, socket: number, option: Option, value: number): Routine<number> =>
  control(call, socket, Afd.SetOption, { Option: option, Value: value });

/** The wait is alertable, and goes on after an APC. `ifClosed` is the error if the socket is closed meanwhile. */
export function* waitFor(call: Call, start: Start, ifClosed: number): Routine<number> {
  const block = IO_STATUS_BLOCK.at(call.memory, statusBlock(call));
  const event = yield* orFail(call, kernel32.CreateEventW(call, null, true, false, null));
  function* run(): Routine<number> {
    let result = yield* statusOf(start(event, 0, 0, block.address));
    while (result === status.STATUS_PENDING)
      if ((yield* call.scoped(() => nt.NtWaitForSingleObject(call, event, true, null))) === status.STATUS_SUCCESS)
        result = block.Status;
    if (!isSuccess(result)) throw new Win32Error(result === status.STATUS_CANCELLED ? ifClosed : errorOf(result));
    return block.Information;
  }
  return yield* usingHandle(call, event, run());
}

/** For a request that may wait, unless the socket does not block. */
export const perform = (call: Call, socket: number, code: Afd, fields: Fields): Routine<number> =>
  waitFor(call, starter(call, socket, code, fields), code === Afd.Accept ? WSAEINTR : WSAECONNABORTED);

export interface Completion {
  count: Cell;
  overlapped: number;
  routine?: number;
}

/** With no OVERLAPPED, it is performed. */
export function* begin(call: Call, socket: number, code: Afd, fields: Fields, completion: Completion): Routine {
  const { count, overlapped, routine } = completion;
  if (!overlapped) {
    count.value = yield* perform(call, socket, code, fields);
    return;
  }
  const start = starter(call, socket, code, { ...fields, Flags: (fields.Flags ?? 0) | AFD_OVERLAPPED });
  if (!routine) return void (yield* translated(request(call, socket, overlapped, count, start)));
  IO_STATUS_BLOCK.at(call.memory, overlapped).Status = status.STATUS_PENDING;
  const result = yield* statusOf(start(0, call.address('ws2_32!SockIoCompletion'), routine, overlapped));
  if (result !== status.STATUS_SUCCESS) throw new Win32Error(errorOf(result));
  count.value = informationIn(call, overlapped);
}
