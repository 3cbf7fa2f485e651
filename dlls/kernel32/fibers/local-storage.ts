// Fiber-local storage. XP has none, so there is no layout to follow, and the values are kept on the host.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall, type Whole } from '../../api/index.js';

const FLS_MAXIMUM_AVAILABLE = 4080;
const FLS_OUT_OF_INDEXES = 0xffffffff;

/** One fiber's values, by index. There are none until it sets one. */
export type Values = Whole[];

class FiberStorage {
  /** The callback, or 0, of each index in use. */
  readonly callbacks = new Map<number, number>();
  /** Of every fiber and thread that has set one. */
  readonly all = new Set<Values>();
}

export class RunningFiber {
  values: Values = [];
  storage: FiberStorage | undefined;

  dispose(): void {
    this.storage?.all.delete(this.values);
  }
}

function* release(call: Call, values: Values, index: number, callback: number | undefined): Routine {
  const value = values[index];
  if (value && callback) yield* call.guest(callback, [value]);
  if (value) values[index] = 0;
}

/** Calls the callbacks for a fiber that is ending; by default the running one. */
export function* releaseFiberStorage(call: Call, values = call.thread.state(RunningFiber).values): Routine {
  const { callbacks, all } = call.process.state(FiberStorage);
  for (let index = 1; index < values.length; index++) yield* release(call, values, index, callbacks.get(index));
  all.delete(values);
}

function checkIndex(index: number): void {
  if (index === 0 || index >= FLS_MAXIMUM_AVAILABLE) throw new Win32Error(ERROR_INVALID_PARAMETER);
}

export const fiberStorage: Declaration[] = [
  stdcall(
    'DWORD FlsAlloc(PFLS_CALLBACK_FUNCTION lpCallback)',
    (call, callback) => {
      const { callbacks } = call.process.state(FiberStorage);
      let index = 1;
      while (callbacks.has(index)) index++;
      if (index >= FLS_MAXIMUM_AVAILABLE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
      callbacks.set(index, callback);
      call.thread.state(RunningFiber).values[index] = 0;
      return index;
    },
    { failure: FLS_OUT_OF_INDEXES },
  ),
  stdcall('BOOL FlsFree(DWORD dwFlsIndex)', function* (call, index) {
    const { callbacks, all } = call.process.state(FiberStorage);
    if (!callbacks.has(index)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    for (const values of [...all]) yield* release(call, values, index, callbacks.get(index));
    callbacks.delete(index);
    return true;
  }),
  stdcall('PVOID FlsGetValue|FlsGetValue2(DWORD dwFlsIndex)', (call, index) => {
    const { values } = call.thread.state(RunningFiber);
    checkIndex(index);
    if (call.api.name === 'FlsGetValue') call.lastError = values.length > 0 ? ERROR_SUCCESS : ERROR_INVALID_PARAMETER;
    return values[index] ?? 0;
  }),
  stdcall('BOOL FlsSetValue(DWORD dwFlsIndex, _Whole_ PVOID lpFlsData)', (call, index, value) => {
    const fiber = call.thread.state(RunningFiber);
    checkIndex(index);
    fiber.values[index] = value;
    fiber.storage = call.process.state(FiberStorage);
    fiber.storage.all.add(fiber.values);
    return true;
  }),
];
