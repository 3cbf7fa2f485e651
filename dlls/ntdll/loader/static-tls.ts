// Static thread-local storage: a slot for each module that has some, and in each thread a block for each slot.
import { readTls, type TlsDirectory } from '../../../images/tls.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import type { Call } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import type { Module, Process } from './modules.js';

type Thread = Call['thread'];

/** The TlsIndex of a module that has a slot, as XP marks it. */
export const HAS_TLS = 0xffff;
const LARGEST_BLOCK = 0x40000000;

/** One thread's heap allocations. Outgrown vectors are kept, since its code may be reading one on another core. */
class ThreadBlocks {
  readonly vectors: number[] = [];
  readonly blocks = new Map<number, number>();
  capacity = 0;
  /** Runs when the thread ends, however it does. */
  dispose: (() => void) | undefined;
}

export class StaticTls {
  private readonly slots: ({ base: number; directory: TlsDirectory } | undefined)[] = [];
  /** Those that have started. */
  private readonly threads = new Set<Thread>();

  constructor(private readonly process: Process) {}

  /** Gives the module a slot, if it wants one, and every thread that has started a block for it. */
  addModule(module: Module): void {
    const directory = readTls(module.image);
    if (!directory) return;
    const free = this.slots.indexOf(undefined);
    const index = free < 0 ? this.slots.length : free;
    this.slots[index] = { base: module.base, directory };
    module.entry.TlsIndex = HAS_TLS;
    this.process.memory.setU32(directory.addressOfIndex, index);
    for (const thread of this.threads) this.allocate(thread, index, directory);
  }

  removeModule(module: Module): void {
    const index = this.slots.findIndex((slot) => slot?.base === module.base);
    if (index < 0) return;
    this.slots[index] = undefined;
    for (const thread of this.threads) this.free(thread, index);
  }

  addThread(thread: Thread): void {
    this.threads.add(thread);
    thread.state(ThreadBlocks).dispose = () => this.threads.delete(thread);
    for (const [index, slot] of this.slots.entries()) if (slot) this.allocate(thread, index, slot.directory);
  }

  removeThread(thread: Thread): void {
    const own = thread.state(ThreadBlocks);
    this.threads.delete(thread);
    for (const index of own.blocks.keys()) this.free(thread, index);
    for (const vector of own.vectors.splice(0)) processHeap(this.process).free(vector);
    own.capacity = 0;
    thread.teb.ThreadLocalStoragePointer = 0;
  }

  private allocate(thread: Thread, index: number, directory: TlsDirectory): void {
    const { memory } = this.process;
    const { blocks } = thread.state(ThreadBlocks);
    if (blocks.has(index)) return;
    const { startAddressOfRawData: start, endAddressOfRawData: end, sizeOfZeroFill, alignment } = directory;
    const size = Math.max(end - start, 0);
    if (size + sizeOfZeroFill > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
    const allocation = allocateOrFail(this.process, size + sizeOfZeroFill + alignment);
    const block = alignUp(allocation, alignment);
    blocks.set(index, allocation);
    memory.copy(block, start, size);
    memory.setPointer(this.vectorOf(thread) + index * memory.pointerSize, block);
  }

  private vectorOf(thread: Thread): number {
    const { memory } = this.process;
    const own = thread.state(ThreadBlocks);
    if (own.capacity < this.slots.length) {
      const capacity = 2 * this.slots.length;
      const vector = allocateOrFail(this.process, capacity * memory.pointerSize);
      memory.copy(vector, thread.teb.ThreadLocalStoragePointer, own.capacity * memory.pointerSize);
      own.vectors.push(vector);
      own.capacity = capacity;
      thread.teb.ThreadLocalStoragePointer = vector;
    }
    return thread.teb.ThreadLocalStoragePointer;
  }

  private free(thread: Thread, index: number): void {
    const { blocks } = thread.state(ThreadBlocks);
    const allocation = blocks.get(index);
    if (allocation !== undefined) processHeap(this.process).free(allocation);
    blocks.delete(index);
  }
}
