// The library's handles on processes and threads. The kernel's objects stay in closures and private fields.

import { littleEndian } from '../../dlls/api/listing.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_EXECUTE_READWRITE } from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { MinintError, translated } from '../error.js';
import type { Access } from '../inspection/access-probes.js';
import { passiveMemoryOf } from '../inspection/peek.js';
import { findStructure, ofWidth, wellKnown } from '../inspection/structures.js';
import { findSubject, hasRegisters, type Subject } from '../inspection/subject.js';
import { Symbols } from '../inspection/symbols.js';
import { describeAccess } from './access.js';
import { checkHook, Hooks } from './hooks.js';
import { listHandles, listInstructions, listMemory, searchMemory } from './listing.js';
import { checkLength, locate } from './location.js';
import { liveRegisters, liveWideRegisters } from './registers.js';
import { makeStructure, writeTo } from './structure.js';
import type {
  GuestHandle,
  GuestInstruction,
  GuestModule,
  GuestProcess,
  GuestThread,
  Location,
  MemoryAccess,
  MemoryRange,
  Structure,
  StructureName,
  Unhook,
} from './types.js';

const processes = new WeakMap<Process, GuestProcess>();
const threads = new WeakMap<Thread, GuestThread>();

/** The same handle each time, so that they can be compared. */
export function guestProcess(process: Process): GuestProcess {
  const handle = processes.get(process) ?? new ProcessHandle(process);
  processes.set(process, handle);
  return handle;
}

export function guestThread(thread: Thread): GuestThread {
  return threads.get(thread) ?? (threads.set(thread, makeThreadHandle(thread)).get(thread) as GuestThread);
}

/** An object's pool is reused once it is deleted. */
const exists = (object: Process | Thread): boolean => object.kernel.objects.find(object.address) === object;

function namedStructure(subject: Subject, name: StructureName): Structure {
  const place = exists(subject.thread ?? subject.process) ? wellKnown(name, subject) : undefined;
  if (!place) throw new MinintError(`there is no ${name} at this point`);
  return makeStructure(subject.process, place);
}

function makeThreadHandle(thread: Thread): GuestThread {
  const { id, process } = thread;
  const alive = (): Thread => {
    if (!exists(thread) || !hasRegisters(thread)) throw new MinintError(`thread ${id} has no registers at this point`);
    return thread;
  };
  const handle: GuestThread = {
    id,
    process: guestProcess(process),
    registers: liveRegisters(alive),
    registers64: liveWideRegisters(alive),
    structure: (name) => namedStructure({ process, thread }, name),
  };
  // JSON has no bigints.
  return Object.defineProperty(handle, 'registers64', { enumerable: false });
}

class ProcessHandle implements GuestProcess {
  readonly id: number;
  readonly #process: Process;

  constructor(process: Process) {
    this.#process = process;
    this.id = process.id;
  }

  get path(): string {
    return this.#process.path;
  }

  get pointerSize(): number {
    return this.#process.pointerSize;
  }

  get threads(): GuestThread[] {
    return exists(this.#process) ? this.#process.threads.map(guestThread) : [];
  }

  get modules(): GuestModule[] {
    return new Symbols(this.#process).modules.map(({ name, path, base, size }) => ({ name, path, base, size }));
  }

  get memory(): MemoryRange[] {
    return listMemory(this.#process);
  }

  get handles(): GuestHandle[] {
    return listHandles(this.#process);
  }

  search(sought: string | Uint8Array): number[] {
    return searchMemory(this.#process, sought);
  }

  disassemble(location: Location, count = 1): GuestInstruction[] {
    return listInstructions(this.#process, this.address(location), checkLength(count));
  }

  address(location: Location): number {
    const address = locate(this.#process, location);
    if (address === undefined) throw new MinintError(`process ${this.id} has no symbol "${location}"`);
    return address;
  }

  symbol(address: number): string {
    return new Symbols(this.#process).describe(address);
  }

  read(location: Location, length: number): Uint8Array {
    return translated(() => passiveMemoryOf(this.#process).read(this.address(location), checkLength(length, 0)));
  }

  readU32(location: Location): number {
    return translated(() => passiveMemoryOf(this.#process).u32(this.address(location)));
  }

  readPointer(location: Location): number {
    return translated(() => passiveMemoryOf(this.#process).pointer(this.address(location)));
  }

  readString(location: Location, charset: 'ansi' | 'wide' = 'ansi'): string {
    return translated(() =>
      (charset === 'wide' ? WIDE : ANSI).read(passiveMemoryOf(this.#process), this.address(location)),
    );
  }

  write(location: Location, bytes: Uint8Array): void {
    if (typeof bytes === 'string' || bytes?.length === undefined)
      throw new MinintError('write takes bytes, as a Uint8Array');
    writeTo(this.#process, this.address(location), bytes);
  }

  writeU32(location: Location, value: number): void {
    this.write(location, Uint8Array.from(littleEndian(value, 4)));
  }

  allocate(size: number): number {
    return translated(() => this.#process.vm.allocate(0, size, MEM_RESERVE | MEM_COMMIT, PAGE_EXECUTE_READWRITE).base);
  }

  structure(name: string, address?: number): Structure {
    const process = this.#process;
    if (address === undefined) {
      const subject = (exists(process) && findSubject(process.kernel, { pid: this.id })) || {
        process,
        thread: undefined,
      };
      return namedStructure(subject, name as StructureName);
    }
    const type = findStructure(name);
    if (!type) throw new MinintError(`there is no type ${name}`);
    return makeStructure(process, { type: ofWidth(type, process.pointerSize), address });
  }

  onAccess(
    location: Location,
    length: number,
    kind: 'read' | 'write' | 'any',
    hook: (access: MemoryAccess) => void,
  ): Unhook {
    const process = this.#process;
    const hooks = process.kernel.state(Hooks);
    checkHook(hook);
    if (!['read', 'write', 'any'].includes(kind))
      throw new MinintError(`an access is a read, a write or any, not ${kind}`);
    const range = {
      pid: this.id,
      address: this.address(location),
      length: checkLength(length),
      read: kind !== 'write',
      write: kind !== 'read',
    };
    const fire = (access: Access): boolean => {
      const { stops } = hooks;
      const running = process.kernel.currentThread;
      const thread = running && (access.by === 'instruction' || running.hasTeb) ? guestThread(running) : undefined;
      hooks.guard(() => hook(describeAccess(process, access, thread)));
      return hooks.stops !== stops || hooks.isBreakDue();
    };
    return hooks.probes.onAccess(range, fire, true);
  }
}
