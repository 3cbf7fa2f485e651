// One C runtime DLL in one process. A process may load several, and each has its own files, errno and exit handlers.

import type { AddressSpace } from '../../../emulator/address-space.js';
import type { Whole } from '../../../emulator/memory.js';
import { Extensions } from '../../../kernel/rtl/extensions.js';
import type { Charset } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, data, systemDlls } from '../../api/index.js';
import { processHeap } from '../heap/index.js';
import { ENOMEM, failure } from './errors.js';

export const UCRTBASE = 'ucrtbase.dll';
/** A DLL's variables have room for pointers of either width. */
export const WIDEST_POINTER = 8;

type Process = Call['process'];
type Thread = Call['thread'];

/** What the runtime keeps for each thread. */
class ThreadData {
  randomSeed = 1;
  /** Where strtok and wcstok go on, by the size of a character. */
  readonly nextToken: Record<Charset['unit'], number> = { 1: 0, 2: 0 };
  readonly nextMultibyteToken = { value: 0 };
  readonly buffers = new Map<string, number>();
}

export class Runtime {
  readonly memory: AddressSpace;
  readonly heap: ReturnType<typeof processHeap>;
  /** The Universal CRT follows C99 where the older ones go their own way. */
  readonly universal: boolean;
  /** From Visual C++ 2005 on, an invalid parameter calls a handler or ends the process. */
  readonly validates: boolean;
  private readonly extensions = new Extensions<Runtime>(this);
  private readonly threads = new WeakMap<Thread, ThreadData>();
  private readonly addresses = new Map<string, number>();

  constructor(
    readonly process: Process,
    readonly dll: string,
  ) {
    this.memory = process.memory;
    this.heap = processHeap(process);
    this.universal = dll === UCRTBASE;
    this.validates = this.universal || /^msvcr(8|9|1)/.test(dll);
  }

  state<T extends object>(type: new (runtime: Runtime) => T): T {
    return this.extensions.get(type);
  }

  address(name: string): number {
    let address = this.addresses.get(name);
    if (address === undefined) {
      address = systemDlls(this.process).address(`${this.dll}!${name}`);
      this.addresses.set(name, address);
    }
    return address;
  }

  /** One of the DLL's variables. Programs read and write them too, so there is no other copy. */
  get(name: string): number {
    return this.memory.pointer(this.address(name));
  }

  set(name: string, value: number): void {
    this.memory.setPointer(this.address(name), value);
  }

  /** Returns the old value. */
  exchange(name: string, value: number): number {
    const old = this.get(name);
    this.set(name, value);
    return old;
  }

  /** Zeroed memory that `free` accepts. */
  allocate(size: number): number {
    const block = this.heap.allocate(size);
    if (block === 0) throw failure(ENOMEM);
    this.memory.fill(block, size);
    return block;
  }

  newString(charset: Charset, text: string): number {
    const block = this.allocate((text.length + 1) * charset.unit);
    charset.write(this.memory, block, text);
    return block;
  }

  /** A NULL-terminated array of strings, such as argv, in one block. */
  newStrings(charset: Charset, texts: readonly string[]): number {
    const { pointerSize } = this.memory;
    const pointers = (texts.length + 1) * pointerSize;
    const block = this.allocate(texts.reduce((size, text) => size + (text.length + 1) * charset.unit, pointers));
    let next = block + pointers;
    for (const [index, text] of texts.entries()) {
      this.memory.setPointer(block + index * pointerSize, next);
      charset.write(this.memory, next, text);
      next += (text.length + 1) * charset.unit;
    }
    return block;
  }

  threadData(thread: Thread): ThreadData {
    let data = this.threads.get(thread);
    if (!data) {
      data = new ThreadData();
      this.threads.set(thread, data);
    }
    return data;
  }

  /** The static storage whose address a function such as localtime returns. Each thread has its own. */
  threadBuffer(thread: Thread, name: string, size: number): number {
    const { buffers } = this.threadData(thread);
    const buffer = buffers.get(name) ?? this.allocate(size);
    buffers.set(name, buffer);
    return buffer;
  }

  forgetThread(thread: Thread): void {
    for (const buffer of this.threads.get(thread)?.buffers.values() ?? []) this.heap.free(buffer);
    this.threads.delete(thread);
  }
}

class Runtimes {
  private readonly loaded = new Map<string, Runtime>();

  constructor(private readonly process: Process) {}

  get(dll: string): Runtime {
    return this.loaded.get(dll) ?? this.start(dll);
  }

  start(dll: string): Runtime {
    const runtime = new Runtime(this.process, dll);
    this.loaded.set(dll, runtime);
    return runtime;
  }
}

/** The runtime whose function is being called. */
export const crt = (call: Call): Runtime => call.process.state(Runtimes).get(call.api.dll);
/** A DLL that is loaded again starts afresh. */
export const startRuntime = (call: Call): Runtime => call.process.state(Runtimes).start(call.api.dll);

/** The pointers of a NULL-terminated array. */
export function readPointers(memory: AddressSpace, array: number): number[] {
  const pointers: number[] = [];
  for (let at = array; memory.pointer(at) !== 0; at += memory.pointerSize) pointers.push(memory.pointer(at));
  return pointers;
}

export function writePointers(memory: AddressSpace, array: number, pointers: readonly Whole[]): void {
  for (const [index, pointer] of pointers.entries()) memory.setPointer(array + index * memory.pointerSize, pointer);
}

/** An exported variable, and the `__p_` function through which newer headers reach it. */
export const variable = (name: string, initial = 0): Declaration[] => [
  data(name, WIDEST_POINTER, () => new Uint8Array(Int32Array.of(initial).buffer)),
  cdecl(`void* __p_${name}()`, (call) => crt(call).address(name)),
];
