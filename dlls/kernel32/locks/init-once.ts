// One-time initialisation. The low two bits of the guest's word are its state, and the rest is the result.
import { asNumber, toggled } from '../../../emulator/memory.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { ERROR_GEN_FAILURE, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall, type Whole } from '../../api/index.js';
import { release, Sleepers } from '../../ntdll/locks/sleepers.js';

const enum State {
  Fresh,
  Running,
  Done,
  RunningInParallel,
}
const STATE_MASK = 3;

const INIT_ONCE_CHECK_ONLY = 1;
const INIT_ONCE_ASYNC = 2;
const INIT_ONCE_INIT_FAILED = 4;

class Latecomers extends Sleepers {}

const runningState = (flags: number): State => (flags & INIT_ONCE_ASYNC ? State.RunningInParallel : State.Running);

function isDone(call: Call, once: number, context: Cell): boolean {
  const word = call.memory.whole(once);
  if ((asNumber(word) & STATE_MASK) !== State.Done) return false;
  context.value = toggled(word, State.Done);
  return true;
}

/** True if the caller must now do the work. */
function* begin(call: Call, once: number, flags: number, context: Cell): Routine<boolean> {
  if (flags & INIT_ONCE_CHECK_ONLY && flags & INIT_ONCE_ASYNC) throw new Win32Error(ERROR_INVALID_PARAMETER);
  while (!isDone(call, once, context)) {
    if (flags & INIT_ONCE_CHECK_ONLY) throw new Win32Error(ERROR_GEN_FAILURE);
    const state = call.memory.u32(once) & STATE_MASK;
    if (state !== State.Fresh && state !== runningState(flags)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    if (state !== State.Running) {
      call.memory.setPointer(once, runningState(flags));
      return true;
    }
    yield* call.process.state(Latecomers).sleep(call, once, () => `one-time initialisation ${hex(once)}`);
  }
  return false;
}

function* complete(call: Call, once: number, flags: number, result: Whole): Routine<boolean> {
  const failed = flags & INIT_ONCE_INIT_FAILED;
  const state = call.memory.u32(once) & STATE_MASK;
  if (asNumber(result) & STATE_MASK || (failed && (result || flags & INIT_ONCE_ASYNC)))
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (state === State.Fresh || state === State.Done) throw new Win32Error(ERROR_GEN_FAILURE);
  if (state !== runningState(flags)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  call.memory.setPointer(once, failed ? State.Fresh : toggled(result, State.Done));
  yield* release(call, call.process.state(Latecomers).wakeAll(once));
  return true;
}

function* execute(call: Call, once: number, routine: number, parameter: Whole, context: Cell): Routine<boolean> {
  if (!(yield* begin(call, once, 0, context))) return true;
  if (yield* call.guest(routine, [once, parameter, context.address]))
    return yield* complete(call, once, 0, context.whole);
  yield* complete(call, once, INIT_ONCE_INIT_FAILED, 0);
  return false;
}

export const initOnce: Declaration[] = [
  stdcall('void InitOnceInitialize(PINIT_ONCE InitOnce)', (call, once) => call.memory.setPointer(once, State.Fresh)),
  stdcall(
    'BOOL InitOnceBeginInitialize(LPINIT_ONCE lpInitOnce, DWORD dwFlags, _Out_ PBOOL fPending, _Out_opt_ LPVOID* lpContext)',
    function* (call, once, flags, pending, context) {
      pending.value = yield* begin(call, once, flags, context);
      return true;
    },
  ),
  stdcall('BOOL InitOnceComplete(LPINIT_ONCE lpInitOnce, DWORD dwFlags, _Whole_ LPVOID lpContext)', complete),
  stdcall(
    'BOOL InitOnceExecuteOnce(PINIT_ONCE InitOnce, PINIT_ONCE_FN InitFn, _Whole_ PVOID Parameter, _Inout_opt_ LPVOID* Context)',
    (call, once, routine, parameter, context) =>
      isDone(call, once, context) || execute(call, once, routine, parameter, context),
  ),
];
