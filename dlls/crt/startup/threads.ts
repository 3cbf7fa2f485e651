// Threads that are started through the runtime.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  type Call,
  cdecl,
  type Declaration,
  internal,
  kernel32,
  type Routine,
  type Whole,
  x64,
  x86,
} from '../../api/index.js';
import { takesStack } from '../../api/unwind-data.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { crt, writePointers } from '../../ntdll/libc/runtime.js';

const CREATE_SUSPENDED = 0x4;
const CURRENT_THREAD = -2;

/** By thread id: the handle that _beginthread returned, which the thread closes itself as it ends. */
class OwnHandles {
  readonly byId = new Map<number, number>();
}

/** The thread starts in `thunk`, which is given a block that holds the routine and its argument. */
function* begin(
  call: Call,
  thunk: string,
  start: [routine: number, argument: Whole],
  stackSize: number,
  flags: number,
  security = 0,
): Routine<[handle: number, id: number]> {
  validate(start[0]);
  const runtime = crt(call);
  const [block, id] = [runtime.allocate(start.length * call.memory.pointerSize), call.cell('DWORD')];
  writePointers(call.memory, block, start);
  const handle = yield* kernel32.CreateThread(call, security, stackSize, call.address(thunk), block, flags, id);
  if (!handle) {
    runtime.heap.free(block);
    throw new Win32Error(call.lastError);
  }
  runtime.state(OwnHandles).byId.delete(id.value);
  return [handle, id.value];
}

/** It does not return, so the routine may be cdecl or stdcall. */
const startThunk = (name: string, end: string): Declaration[] => [
  internal(
    x64(
      name,
      `
    48 83 ec 28 0f 10 01        ; sub rsp, 0x28; movups xmm0, [rcx]
    0f 11 44 24 30 e8 >free     ; movups [rsp+0x30], xmm0; call free
    48 8b 4c 24 38 ff 54 24 30  ; mov rcx, [rsp+0x38]; call [rsp+0x30]
    89 c1 e8 >${end} cc         ; mov ecx, eax; call ${end}; int3`,
      takesStack(0x28),
    ),
  ),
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
  ),
];

export const threadFunctions = (): Declaration[] => [
  ...startThunk('_threadstart', '_endthread'),
  ...startThunk('_threadstartex', '_endthreadex'),
  cdecl(
    'HANDLE _beginthread(void* start_address, UINT stack_size, _Whole_ void* arglist)',
    function* (call, routine, stackSize, argument) {
      const [handle, id] = yield* begin(call, '_threadstart', [routine, argument], stackSize, CREATE_SUSPENDED);
      crt(call).state(OwnHandles).byId.set(id, handle);
      yield* kernel32.ResumeThread(call, handle);
      return handle;
    },
    MINUS_ONE,
  ),
  cdecl(
    `HANDLE _beginthreadex(void* security, UINT stack_size, void* start_address, _Whole_ void* arglist, UINT initflag,
      _Out_opt_ UINT* thrdaddr)`,
    function* (call, security, stackSize, routine, argument, flags, result) {
      const [handle, id] = yield* begin(call, '_threadstartex', [routine, argument], stackSize, flags, security);
      result.value = id;
      return handle;
    },
    NULL,
  ),
  cdecl('void _endthread()', function* (call) {
    const { byId } = crt(call).state(OwnHandles);
    const handle = byId.get(call.thread.id);
    byId.delete(call.thread.id);
    if (handle) yield* kernel32.CloseHandle(call, handle);
    yield* kernel32.ExitThread(call, 0);
  }),
  cdecl('void _endthreadex(UINT retval)', (call, code) => kernel32.ExitThread(call, code)),
  cdecl('ULONG __threadid()', (call) => call.thread.id),
  cdecl('HANDLE __threadhandle()', () => CURRENT_THREAD),
  cdecl('int _getpid()', (call) => call.process.id),
];
