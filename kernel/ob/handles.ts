// A process's handles: each names an object, with the rights that were granted when it was opened.
import type { Process } from '../ps/process.js';
import { NtError } from '../rtl/errors.js';
import {
  STATUS_ACCESS_DENIED,
  STATUS_HANDLE_NOT_CLOSABLE,
  STATUS_INVALID_HANDLE,
  STATUS_OBJECT_TYPE_MISMATCH,
} from '../rtl/status.js';
import { CURRENT_PROCESS, CURRENT_THREAD, OBJ_INHERIT, OBJ_PROTECT_CLOSE } from './constants.js';
import { type HandleEntry, HandleTable } from './handle-table.js';
import { BODY_OFFSET, KernelObject, type ObjectClass } from './object.js';

export { CURRENT_PROCESS, CURRENT_THREAD, OBJ_INHERIT, OBJ_PROTECT_CLOSE };

const ATTRIBUTE_BITS = 7;

export interface OpenHandle {
  object: KernelObject;
  access: number;
  attributes: number;
}

export class Handles {
  readonly table: HandleTable;

  constructor(private readonly process: Process) {
    this.table = new HandleTable(process.kernel);
    this.table.view.QuotaProcess = process.address;
  }

  /** Makes a handle, with no access check. It takes a reference of its own. */
  insert(object: KernelObject, access = object.type.mapping.all, attributes = 0): number {
    if ((object.exclusiveProcess ?? this.process) !== this.process) throw new NtError(STATUS_ACCESS_DENIED);
    const handle = this.table.allocate(object.header.address + attributes, access);
    object.reference().header.HandleCount++;
    object.typeObject.countHandles(1);
    return handle;
  }

  /** Makes a handle to a new object, and gives up the creator's reference, also on failure. */
  adopt(object: KernelObject, access?: number, attributes?: number): number {
    try {
      return this.insert(object, access, attributes);
    } finally {
      object.dereference();
    }
  }

  /** The pseudo-handles stand for the running thread and for the table's own process. */
  find(handle: number): OpenHandle | undefined {
    const { process } = this;
    if (handle >= CURRENT_THREAD) {
      const object = handle === CURRENT_PROCESS ? process : process.kernel.currentThread;
      return object && { object, access: object.type.mapping.all, attributes: 0 };
    }
    const entry = this.table.lookup(handle);
    if (!entry) return undefined;
    const attributes = entry.Object & ATTRIBUTE_BITS;
    const object = process.kernel.objects.at(entry.Object - attributes + BODY_OFFSET, KernelObject);
    return { object, access: entry.GrantedAccess, attributes };
  }

  open(handle: number): OpenHandle {
    const open = this.find(handle);
    if (!open) throw new NtError(STATUS_INVALID_HANDLE);
    return open;
  }

  /** ObReferenceObjectByHandle, except that a caller who keeps the object across a wait must reference it. */
  get<T extends KernelObject>(handle: number, type: ObjectClass<T>, neededAccess = 0): T {
    const { object, access } = this.open(handle);
    if (!(object instanceof type)) throw new NtError(STATUS_OBJECT_TYPE_MISMATCH);
    if (neededAccess & ~access) throw new NtError(STATUS_ACCESS_DENIED);
    return object;
  }

  setAttributes(handle: number, attributes: number): void {
    const entry = this.entry(handle);
    entry.Object = (entry.Object & ~ATTRIBUTE_BITS) | attributes;
  }

  close(handle: number): void {
    if (this.entry(handle).Object & OBJ_PROTECT_CLOSE) throw new NtError(STATUS_HANDLE_NOT_CLOSABLE);
    this.remove(handle);
  }

  /** Closes a handle that the kernel made, unless the guest has meanwhile closed it or reused its value. */
  discard(handle: number, object: KernelObject): void {
    if (this.find(handle)?.object === object) this.remove(handle);
  }

  /** Copies the parent's inheritable handles into this empty table, under the same values. */
  inherit(parent: Handles): void {
    const gaps: number[] = [];
    try {
      for (const handle of parent.table.handles()) {
        const { object, access, attributes } = parent.open(handle);
        if (!(attributes & OBJ_INHERIT)) continue;
        // A new table hands its values out in order, so placeholders take those up to this one.
        while (gaps.at(-1) !== handle) gaps.push(this.table.allocate(this.process.header.address, 0));
        this.table.free(gaps.pop() as number);
        this.insert(object, access, attributes);
      }
    } finally {
      for (const gap of gaps.reverse()) this.table.free(gap);
    }
  }

  closeAll(): void {
    for (const handle of this.table.handles()) if (this.table.lookup(handle)) this.remove(handle);
  }

  private entry(handle: number): HandleEntry {
    const entry = this.table.lookup(handle);
    if (!entry) throw new NtError(STATUS_INVALID_HANDLE);
    return entry;
  }

  private remove(handle: number): void {
    const { object } = this.open(handle);
    this.table.free(handle);
    object.header.HandleCount--;
    object.typeObject.countHandles(-1);
    object.dropUnusedName();
    try {
      object.handleClosed(this.process);
    } finally {
      object.dereference();
    }
  }
}
