// Host-side objects whose handles are not the kernel's. Each takes a heap block, whose address is its handle.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import type { Call } from '../../api/call.js';
import { allocateOrFail, processHeap } from './heaps.js';

/** About what an object costs the host, so that a guest's own memory limits how many it can make. */
const OBJECT_SIZE = 0x200;

export abstract class GuestObjects<T> {
  /** For a handle that is not one of these. */
  protected abstract readonly error: number;
  protected readonly objects = new Map<number, T>();

  constructor(private readonly process: Call['process']) {}

  add(object: T): number {
    const handle = allocateOrFail(this.process, OBJECT_SIZE);
    this.objects.set(handle, object);
    return handle;
  }

  has(handle: number): boolean {
    return this.objects.has(handle);
  }

  get(handle: number): T {
    if (!this.has(handle)) throw new Win32Error(this.error);
    return this.objects.get(handle) as T;
  }

  delete(handle: number): true {
    this.get(handle);
    this.objects.delete(handle);
    processHeap(this.process).free(handle);
    return true;
  }
}
