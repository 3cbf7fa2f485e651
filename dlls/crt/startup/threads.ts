// Threads that are started through the runtime.

import { CURRENT_THREAD, OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { type Call, cdecl, type Declaration, internal, objectAttributes, type Routine, x86 } from '../../api/index.js';
import { exitThread } from '../../kernel32/process/exit.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { dwordBytes } from '../../results.js';

/** The handle that _beginthread returned, which the thread closes itself as it ends. */
class OwnHandle {
  handle = 0;
}

/** The thread starts in `thunk`, which is given a block that holds the routine and its argument. */
function* begin(
  call: Call,
  thunk: string,
  routine: number,
  argument: number,
  stackSize: number,
  flags = 0,
): Routine<{ thread: Thread; handle: number }> {
  validate(routine);
  const parameter = crt(call).allocate(8);
  call.memory.write(parameter, dwordBytes(routine, argument));
  return yield* createThread(call.thread, call.process, { start: call.address(thunk), parameter, stackSize, flags });
}

/** It does not return, so the routine may be cdecl or stdcall. */
const startThunk = (name: string, end: string): Declaration =>
  internal(
    x86(
      name,
      `
    8b 44 24 04    ; mov eax, [esp+4]
    ff 70 04       ; push dword [eax+4]
    ff 30          ; push dword [eax]
    50             ; push eax
    e8 >free       ; call free
    58 58          ; pop eax; pop eax
    ff d0          ; call eax
    50             ; push eax
    e8 >${end}     ; call end`,
    ),
  );

export const threadFunctions = (): Declaration[] => [
  startThunk('_threadstart', '_endthread'),
  startThunk('_threadstartex', '_endthreadex'),
  cdecl(
    'HANDLE _beginthread(void* start_address, UINT stack_size, void* arglist)',
    function* (call, routine, stackSize, argument) {
      const { thread, handle } = yield* begin(call, '_threadstart', routine, argument, stackSize);
      thread.state(OwnHandle).handle = handle;
      return handle;
    },
    MINUS_ONE,
  ),
  cdecl(
    'HANDLE _beginthreadex(void* security, UINT stack_size, void* start_address, void* arglist, UINT initflag, UINT* thrdaddr)',
    function* (call, security, stackSize, routine, argument, flags, id) {
      const { inherit } = objectAttributes(call.memory, security);
      const { thread, handle } = yield* begin(call, '_threadstartex', routine, argument, stackSize, flags);
      if (inherit) call.handles.setAttributes(handle, OBJ_INHERIT);
      call.output(id, thread.id);
      return handle;
    },
    NULL,
  ),
  cdecl('void _endthread()', (call) => {
    const { handle } = call.thread.state(OwnHandle);
    if (handle && call.handles.find(handle)?.object === call.thread) call.handles.close(handle);
    return exitThread(call, 0);
  }),
  cdecl('void _endthreadex(UINT retval)', exitThread),
  cdecl('ULONG __threadid()', (call) => call.thread.id),
  cdecl('HANDLE __threadhandle()', () => CURRENT_THREAD),
  cdecl('int _getpid()', (call) => call.process.id),
];
