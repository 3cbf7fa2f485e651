// The library's handles on processes, threads and structures. The kernel's objects stay in closures and private fields.

import { littleEndian } from '../../dlls/api/listing.js';
import { readExports } from '../../images/exports.js';
import { REGISTER_NAMES, readRegisters, writeRegister } from '../../kernel/ke/registers.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_EXECUTE_READWRITE } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import type { AnyStruct } from '../../kernel/rtl/struct.js';
import { MinintError, translated } from '../error.js';
import { peekBytes } from '../inspection/peek.js';
import { poke } from '../inspection/poke.js';
import type { Access } from '../inspection/probes.js';
import {
  encodeValue,
  findStructure,
  locateField,
  memoryHolding,
  type Place,
  readValue,
  wellKnown,
} from '../inspection/structures.js';
import { findSubject, hasRegisters, type Subject } from '../inspection/subject.js';
import { moduleName, Symbols } from '../inspection/symbols.js';
import { Hooks } from './hooks.js';
import { listHandles, listMemory, searchMemory } from './listing.js';
import type {
  FieldValues,
  GuestHandle,
  GuestModule,
  GuestProcess,
  GuestThread,
  Location,
  MemoryAccess,
  MemoryRange,
  RegisterName,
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
  const handle = threads.get(thread) ?? makeThreadHandle(thread);
  threads.set(thread, handle);
  return handle;
}

export function locate(process: Process, location: Location): number | undefined {
  if (typeof location === 'number') return location < 0 ? location >>> 0 : location;
  const [, name, offset = 0] = /^(.*?)(?:\+(0x[\da-f]+|\d+))?$/is.exec(location) ?? [];
  const symbols = new Symbols(process);
  const address = name === 'entry' ? symbols.entryPoint : symbols.resolve(byName(symbols, name));
  return address === undefined ? undefined : address + Number(offset);
}

/** Turns `module!#N` into the name of that export. */
function byName(symbols: Symbols, text: string): string {
  const [, owner, number] = /^(.*)!#(\d+)$/.exec(text) ?? [];
  const module = owner && symbols.module(owner);
  const entry = module && readExports(module.image).find(({ ordinal }) => ordinal === Number(number));
  return entry ? `${owner}!${entry.name ?? `Ordinal${number}`}` : text;
}

/** An object's pool is reused once it is deleted. */
const exists = (object: Process | Thread): boolean => object.kernel.objects.find(object.address) === object;

function writeTo(process: Process, address: number, bytes: Uint8Array): void {
  poke(process, address, bytes);
  process.kernel.state(Hooks).probes.refresh();
}

function makeStructure(process: Process, place: Place<AnyStruct>): Structure {
  const memory = memoryHolding(process, place);
  const field = (path: string): Place => translated(() => locateField(memory, place, path));
  return {
    address: place.address,
    get: (path) => translated(() => readValue(memory, field(path))),
    set(path: string, value: number | bigint): void {
      const place = field(path);
      writeTo(
        process,
        place.address,
        translated(() => encodeValue(memory, place, value)),
      );
    },
    addressOf: (path) => field(path).address,
    fields: () => translated(() => readValue(memory, place) as FieldValues),
  };
}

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
  const registers = {} as Record<RegisterName, number>;
  for (const name of REGISTER_NAMES) {
    const get = (): number => readRegisters(alive())[name];
    Object.defineProperty(registers, name, {
      enumerable: true,
      get,
      set: (value) => writeRegister(alive(), name, value),
    });
  }
  return {
    id,
    process: guestProcess(process),
    registers,
    structure: (name) => namedStructure({ process, thread }, name),
  };
}

function describeAccess(process: Process, access: Access): MemoryAccess {
  const { kernel } = process;
  const running = kernel.currentThread?.hasTeb ? kernel.currentThread : undefined;
  const thread = running && guestThread(running);
  if (access.by === 'instruction') {
    const { address, length: size, write, instruction } = access;
    const bytes = size <= 4 ? peekBytes(new PassiveMemory(process), address, size) : undefined;
    const value = bytes?.reduceRight((sum, byte) => 256 * sum + byte, 0);
    return {
      kind: write ? 'write' : 'read',
      by: thread?.process.symbol(instruction) ?? '',
      thread,
      address,
      size,
      value,
    };
  }
  if (access.by === 'api')
    return { kind: 'write', by: `${moduleName(access.call.api.dll)}!${access.call.api.name}`, thread };
  return { kind: 'write', by: access.by === 'event' ? access.event.event : 'kernel', thread };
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

  address(location: Location): number {
    const address = locate(this.#process, location);
    if (address === undefined) throw new MinintError(`process ${this.id} has no symbol "${location}"`);
    return address;
  }

  symbol(address: number): string {
    return new Symbols(this.#process).describe(address);
  }

  read(location: Location, length: number): Uint8Array {
    return translated(() => new PassiveMemory(this.#process).read(this.address(location), length));
  }

  readU32(location: Location): number {
    return translated(() => new PassiveMemory(this.#process).u32(this.address(location)));
  }

  readString(location: Location, charset: 'ansi' | 'wide' = 'ansi'): string {
    return translated(() =>
      (charset === 'wide' ? WIDE : ANSI).read(new PassiveMemory(this.#process), this.address(location)),
    );
  }

  write(location: Location, bytes: Uint8Array): void {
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
    return makeStructure(process, { type, address });
  }

  onAccess(
    location: Location,
    length: number,
    kind: 'read' | 'write' | 'any',
    hook: (access: MemoryAccess) => void,
  ): Unhook {
    const process = this.#process;
    const hooks = process.kernel.state(Hooks);
    const range = {
      pid: this.id,
      address: this.address(location),
      length,
      read: kind !== 'write',
      write: kind !== 'read',
    };
    return hooks.probes.onAccess(range, (access) => hooks.guard(() => hook(describeAccess(process, access))));
  }
}
