// Fiber-local storage. XP has none, so there is no layout to follow, but as on later systems the values are in the heap.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall, type Whole } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';

const FLS_MAXIMUM_AVAILABLE = 4080;
const FIRST_SLOTS = 16;
const FLS_OUT_OF_INDEXES = 0xffffffff;

/** One fiber's values, by index. */
export class Values {
  /** It has allocated an index or set a value. */
  isUsed = false;
  slots = 0;
  private block = 0;

  get({ memory }: Call, index: number): Whole {
    return index < this.slots ? memory.whole(this.block + index * memory.pointerSize) : 0;
  }

  set(call: Call, index: number, value: Whole): void {
    if (value && index >= this.slots)
      this.grow(call, Math.min(Math.max(2 * index, FIRST_SLOTS), FLS_MAXIMUM_AVAILABLE));
    if (index < this.slots) call.memory.setPointer(this.block + index * call.memory.pointerSize, value);
    this.isUsed = true;
  }

  free({ process }: Call): void {
    if (this.block) processHeap(process).free(this.block);
    this.block = this.slots = 0;
  }

  private grow(call: Call, slots: number): void {
    const { memory, process } = call;
    const block = allocateOrFail(process, slots * memory.pointerSize);
    memory.fill(block, slots * memory.pointerSize);
    memory.copy(block, this.block, this.slots * memory.pointerSize);
    this.free(call);
    this.block = block;
    this.slots = slots;
  }
}

class FiberStorage {
  /** The callback, or 0, of each index in use. */
  readonly callbacks = new Map<number, number>();
  /** Of every fiber and thread that has set one. */
  readonly all = new Set<Values>();
}

export class RunningFiber {
  values = new Values();
  storage: FiberStorage | undefined;

  dispose(): void {
    this.storage?.all.delete(this.values);
  }
}

function* release(call: Call, values: Values, index: number, callback: number | undefined): Routine {
  const value = values.get(call, index);
  if (value && callback) yield* call.guest(callback, [value]);
  if (value) values.set(call, index, 0);
}

/** Calls the callbacks for a fiber that is ending; by default the running one. */
export function* releaseFiberStorage(call: Call, values = call.thread.state(RunningFiber).values): Routine {
  const { callbacks, all } = call.process.state(FiberStorage);
  for (let index = 1; index < values.slots; index++) yield* release(call, values, index, callbacks.get(index));
  all.delete(values);
  values.free(call);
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
      call.thread.state(RunningFiber).values.set(call, index, 0);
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
    if (call.api.name === 'FlsGetValue') call.lastError = values.isUsed ? ERROR_SUCCESS : ERROR_INVALID_PARAMETER;
    return values.get(call, index);
  }),
  stdcall('BOOL FlsSetValue(DWORD dwFlsIndex, _Whole_ PVOID lpFlsData)', (call, index, value) => {
    const fiber = call.thread.state(RunningFiber);
    checkIndex(index);
    fiber.values.set(call, index, value);
    fiber.storage = call.process.state(FiberStorage);
    fiber.storage.all.add(fiber.values);
    return true;
  }),
];
