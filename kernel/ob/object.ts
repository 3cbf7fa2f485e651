// Executive objects. The OBJECT_HEADER and the body are in pool; the class adds only behaviour and host-side state.
// A new object has one reference, its creator's; each handle holds another.
import type { Kernel } from '../kernel.js';
import { OBJECT_HEADER, OBJECT_HEADER_NAME_INFO } from '../layouts/index.js';
import type { Process } from '../ps/process.js';
import { decodeDescriptor, encodeDescriptor, type SecurityDescriptor } from '../rtl/descriptor.js';
import type { ViewOf } from '../rtl/struct.js';
import type { Token } from '../se/token.js';
import { type GenericMapping, READ_CONTROL, STANDARD_RIGHTS_REQUIRED } from './constants.js';
import type { DirectoryEntry } from './directory.js';
import type { Lookup } from './lookup.js';
import type { TypeObject } from './type-object.js';

export const BODY_OFFSET = OBJECT_HEADER.offsetOf('Body');
/** Every object has room for a name before its header. */
const PREFIX_SIZE = OBJECT_HEADER_NAME_INFO.size + BODY_OFFSET;
/** About what the host spends on an object and its views. */
const OBJECT_COST = 512;
const OB_FLAG_KERNEL_OBJECT = 0x2;
const OB_FLAG_PERMANENT_OBJECT = 0x10;
/** The top bit of the pool tag of every object. */
export const PROTECTED_POOL = 0x80;
const TYPES_THAT_IGNORE_CASE = ['Type', 'Directory', 'SymbolicLink', 'Device', 'File', 'IoCompletion', 'Key'];

export interface ObjectType {
  readonly name: string;
  readonly tag: string;
  /** Whether a lookup for one ignores case even without OBJ_CASE_INSENSITIVE. */
  readonly ignoresCase: boolean;
  readonly bodySize: number;
  readonly mapping: GenericMapping;
}

export const DEFINED_TYPES = new Map<string, ObjectType>();

/** The standard rights other than SYNCHRONIZE are added to `rights`. */
export function defineType(name: string, bodySize: number, rights: GenericMapping): ObjectType {
  const mapping = {
    read: rights.read | READ_CONTROL,
    write: rights.write | READ_CONTROL,
    execute: rights.execute | READ_CONTROL,
    all: rights.all | STANDARD_RIGHTS_REQUIRED,
  };
  const letters = name === 'Type' ? 'ObjT' : name.padEnd(4);
  const tag = letters.slice(0, 3) + String.fromCharCode(letters.charCodeAt(3) | PROTECTED_POOL);
  const type = { name, tag, ignoresCase: TYPES_THAT_IGNORE_CASE.includes(name), bodySize, mapping };
  DEFINED_TYPES.set(name, type);
  return type;
}

export type ObjectClass<T extends KernelObject> = abstract new (...parameters: never[]) => T;
export type NamedClass<T extends KernelObject> = ObjectClass<T> & { readonly type: ObjectType };

export abstract class KernelObject {
  // Only declared, for the reason that Located's are.
  declare readonly kernel: Kernel;
  declare readonly type: ObjectType;
  /** Of the body. */
  declare readonly address: number;
  declare readonly header: ViewOf<typeof OBJECT_HEADER>;
  declare typeObject: TypeObject;
  /** Its place in the namespace, while it has one. */
  declare directoryEntry: DirectoryEntry | undefined;
  /** The only process that may have handles to it, if it was created with OBJ_EXCLUSIVE. */
  declare exclusiveProcess: Process | undefined;
  declare private chargedBytes: number;

  constructor(kernel: Kernel, type: ObjectType) {
    this.kernel = kernel;
    this.type = type;
    this.directoryEntry = undefined;
    this.exclusiveProcess = undefined;
    this.chargedBytes = 0;
    this.charge(OBJECT_COST);
    try {
      this.address = kernel.pool.allocate(PREFIX_SIZE + type.bodySize, type.tag) + PREFIX_SIZE;
    } catch (error) {
      this.refund(OBJECT_COST);
      throw error;
    }
    this.header = OBJECT_HEADER.at(kernel.memory, this.address - BODY_OFFSET);
    this.header.PointerCount = 1;
    kernel.objects.add(this);
  }

  /** ObQueryNameString: its path from the root, or '' if it has no name. */
  get fullName(): string {
    const { root } = this.kernel.objects;
    let [path, entry] = ['', this.directoryEntry];
    if (!entry) return (this as KernelObject) === root ? '\\' : '';
    for (; entry; entry = entry.directory.directoryEntry) {
      path = `\\${entry.name}${path}`;
      if (entry.directory === root) return path;
    }
    return `...${path}`;
  }

  /** As a Win32 program would give it. */
  get name(): string | undefined {
    return this.directoryEntry && this.fullName.replace(/^\\BaseNamedObjects\\/, '');
  }

  /** Whether its name outlives its last handle. */
  get isPermanent(): boolean {
    return (this.header.Flags & OB_FLAG_PERMANENT_OBJECT) !== 0;
  }

  set isPermanent(permanent: boolean) {
    this.header.Flags = (this.header.Flags & ~OB_FLAG_PERMANENT_OBJECT) | (permanent ? OB_FLAG_PERMANENT_OBJECT : 0);
  }

  /** Whether the kernel counts on its being there, and so holds it by its name alone. */
  get isSystems(): boolean {
    return (this.header.Flags & OB_FLAG_KERNEL_OBJECT) !== 0;
  }

  keepForSystem(): void {
    this.header.Flags |= OB_FLAG_KERNEL_OBJECT | OB_FLAG_PERMANENT_OBJECT;
  }

  /** The address of the DISPATCHER_HEADER that a wait on this object waits on; 0 if it cannot be waited for. */
  get dispatcher(): number {
    return 0;
  }

  /** Undefined means that everyone has every right. */
  get security(): SecurityDescriptor | undefined {
    const address = this.header.SecurityDescriptor;
    return address ? decodeDescriptor(this.kernel.memory, address) : undefined;
  }

  set security(descriptor: SecurityDescriptor | undefined) {
    const { pool, memory } = this.kernel;
    const old = this.header.SecurityDescriptor;
    const bytes = descriptor && encodeDescriptor(descriptor);
    this.header.SecurityDescriptor = bytes ? pool.allocate(bytes.length, 'SeSd') : 0;
    if (bytes) memory.write(this.header.SecurityDescriptor, bytes);
    if (old) pool.free(old);
  }

  /** The rights that the token's holder gets when it asks for `desired`. Throws if it may not have them. */
  grant(token: Token, desired: number): number {
    return token.checkAccess(this.security, desired, this.type.mapping);
  }

  /** For reports, such as who waits for what. */
  describe(): string {
    return `${this.type.name} ${this.name ? `"${this.name}"` : this.address.toString(16)}`;
  }

  reference(): this {
    this.header.PointerCount++;
    return this;
  }

  dereference(): void {
    if (--this.header.PointerCount !== 0) return;
    try {
      this.deleted();
    } finally {
      this.security = undefined;
      this.kernel.objects.remove(this);
      this.kernel.pool.free(this.address - PREFIX_SIZE);
      this.refund(this.chargedBytes);
    }
  }

  /** Charges the machine's quota for what the host keeps with this object, until `refund` or the object's deletion. */
  charge(bytes: number, refusal?: number): void {
    this.kernel.quota.charge(bytes, refusal);
    this.chargedBytes += bytes;
  }

  refund(bytes: number): void {
    const owed = Math.min(bytes, this.chargedBytes);
    this.kernel.quota.refund(owed);
    this.chargedBytes -= owed;
  }

  /** ObpDeleteNameCheck: a temporary object's name goes with its last handle. */
  dropUnusedName(): void {
    const entry = this.directoryEntry;
    if (entry && this.header.HandleCount === 0 && !this.isPermanent) entry.directory.remove(entry);
  }

  /** ParseProcedure: takes the rest of a path, which may be empty. Returns a new reference to what that names. */
  parse?(rest: string, lookup: Lookup): KernelObject;

  /** A handle in `process` was closed; `header.HandleCount` says how many are left in the whole system. */
  handleClosed(_process: Process): void {}

  /** The last reference is gone, and the body is about to be freed. */
  protected deleted(): void {}
}
