// Constructors, exit handlers, and the ways for a program to end in good order.

import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration, data, internal, kernel32, type Routine } from '../../api/index.js';
import { MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { ENOMEM, failure } from '../../ntdll/libc/errors.js';
import { crt, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';
import { flushAll } from '../stdio/open.js';

const ONEXIT_TABLE = struct('_onexit_table_t', { first: 'Ptr Void', last: 'Ptr Void', end: 'Ptr Void' });
const DLL_PROCESS_DETACH = 0;
const TABLE_GROWTH = 32 * WIDEST_POINTER;

/** Stops at the first result other than 0, if `checked`, and returns it. */
function* callEach(call: Call, first: number, last: number, checked: boolean): Routine<number> {
  for (let at = first; at < last; at += call.memory.pointerSize) {
    const initializer = call.memory.pointer(at);
    const result = initializer && (yield* call.guest(initializer));
    if (checked && result !== 0) return result;
  }
  return 0;
}

/** `first` and `last` are where the two ends of a list of functions on the heap are kept. */
function append(call: Call, handler: number, first: number, last: number): number {
  const { memory } = call;
  const { heap } = crt(call);
  const old = memory.pointer(first);
  const used = memory.pointer(last) - old;
  const size = 2 * used + TABLE_GROWTH;
  const list = old === 0 ? heap.allocate(size) : heap.sizeOf(old) > used ? old : heap.reallocate(old, size);
  if (list === 0) throw failure(ENOMEM);
  memory.setPointer(list + used, handler);
  memory.setPointer(first, list);
  memory.setPointer(last, list + used + memory.pointerSize);
  return handler;
}

function register(call: Call, table: number, handler: number): number {
  append(call, handler, table, table + call.memory.pointerSize);
  const view = ONEXIT_TABLE.at(call.memory, table);
  view.end = view.last;
  return 0;
}

/** Last first. A handler may add more, and may itself call exit. */
function* execute(call: Call, table: number): Routine<number> {
  const view = ONEXIT_TABLE.at(call.memory, table);
  while (view.last > view.first) {
    view.last -= call.memory.pointerSize;
    const handler = call.memory.pointer(view.last);
    if (handler) yield* call.guest(handler);
  }
  crt(call).heap.free(view.first);
  call.memory.fill(table, ONEXIT_TABLE.in(call.memory).size);
  return 0;
}

function* cleanUp(call: Call): Routine {
  const destroyThreadLocals = crt(call).exchange('_thread_local_exit_callback', 0);
  if (destroyThreadLocals) yield* call.guest(destroyThreadLocals, [0, DLL_PROCESS_DETACH, 0]);
  yield* execute(call, call.address('_atexit_table'));
  yield* flushAll(call);
}

/** _exit. The streams are still flushed, when the DLL is told that the process is ending. */
export const exitAtOnce = (call: Call, code: number): Routine<number> => kernel32.ExitProcess(call, code);

export const exitFunctions = (): Declaration[] => [
  internal(data('_atexit_table', ONEXIT_TABLE.forPointers(WIDEST_POINTER).size)),
  internal(data('_at_quick_exit_table', ONEXIT_TABLE.forPointers(WIDEST_POINTER).size)),
  internal(data('_thread_local_exit_callback', WIDEST_POINTER)),
  cdecl('void _initterm(void** first, void** last)', (call, first, last) => callEach(call, first, last, false)),
  cdecl('int _initterm_e(void** first, void** last)', (call, first, last) => callEach(call, first, last, true)),
  cdecl('int atexit(void* func)', (call, handler) => register(call, call.address('_atexit_table'), handler), MINUS_ONE),
  cdecl(
    'int _crt_atexit(void* func)',
    (call, handler) => register(call, call.address('_atexit_table'), handler),
    MINUS_ONE,
  ),
  cdecl(
    'void* _onexit(void* function)',
    (call, handler) => register(call, call.address('_atexit_table'), handler) || handler,
    NULL,
  ),
  cdecl('void* __dllonexit(void* func, void*** pbegin, void*** pend)', append, NULL),
  cdecl(
    'int _crt_at_quick_exit(void* func)',
    (call, handler) => register(call, call.address('_at_quick_exit_table'), handler),
    MINUS_ONE,
  ),
  cdecl('int _initialize_onexit_table(void* table)', (call, table) => {
    if (table === 0) return -1;
    const { first, end } = ONEXIT_TABLE.at(call.memory, table);
    if (first === end) call.memory.fill(table, ONEXIT_TABLE.in(call.memory).size);
    return 0;
  }),
  cdecl('int _register_onexit_function(void* table, void* function)', register, MINUS_ONE),
  cdecl('int _execute_onexit_table(void* table)', execute),
  cdecl('void _register_thread_local_exe_atexit_callback(void* callback)', (call, callback) =>
    crt(call).set('_thread_local_exit_callback', callback),
  ),
  cdecl('void exit(int status)', function* (call, code) {
    yield* cleanUp(call);
    yield* exitAtOnce(call, code);
  }),
  cdecl('void quick_exit(int status)', function* (call, code) {
    yield* execute(call, call.address('_at_quick_exit_table'));
    yield* exitAtOnce(call, code);
  }),
  cdecl('void _exit(int status)', exitAtOnce),
  cdecl('void _Exit(int status)', exitAtOnce),
  cdecl('void _cexit()', cleanUp),
  // It is _cexit without the handlers and the flush, which leaves nothing.
  cdecl('void _c_exit()', () => {}),
];
