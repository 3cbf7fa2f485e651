// Executive objects. The OBJECT_HEADER and the body are in pool; the class adds only behaviour and host-side state.
// A new object has one reference, its creator's; each handle holds another.
import type { Kernel } from '../kernel.js';
import { OBJECT_HEADER } from '../layouts/index.js';
import type { Process } from '../ps/process.js';
import type { ViewOf } from '../rtl/struct.js';
import { checkAccess } from '../se/access-check.js';
import { decodeDescriptor, encodeDescriptor, type SecurityDescriptor } from '../se/descriptor.js';
import type { Token } from '../se/token.js';
import { type GenericMapping, READ_CONTROL, STANDARD_RIGHTS_REQUIRED } from './access.js';

export const BODY_OFFSET = OBJECT_HEADER.offsetOf('Body');

export interface ObjectType {
  readonly name: string;
  readonly bodySize: number;
  readonly mapping: GenericMapping;
}

/** The standard rights other than SYNCHRONIZE are added to `rights`. */
export function defineType(name: string, bodySize: number, rights: GenericMapping): ObjectType {
  const mapping = {
    read: rights.read | READ_CONTROL,
    write: rights.write | READ_CONTROL,
    execute: rights.execute | READ_CONTROL,
    all: rights.all | STANDARD_RIGHTS_REQUIRED,
  };
  return { name, bodySize, mapping };
}

export type ObjectClass<T extends KernelObject> = abstract new (...parameters: never[]) => T;

export abstract class KernelObject {
  // Only declared, for the reason that Located's are.
  declare readonly kernel: Kernel;
  declare readonly type: ObjectType;
  /** Of the body. */
  declare readonly address: number;
  declare readonly header: ViewOf<typeof OBJECT_HEADER>;
  /** Its name in the object namespace, while it has one. */
  declare name: string | undefined;

  constructor(kernel: Kernel, type: ObjectType) {
    this.kernel = kernel;
    this.type = type;
    this.name = undefined;
    const typeAddress = kernel.objects.typeAddress(type);
    const header = kernel.pool.allocate(BODY_OFFSET + type.bodySize, type.name.padEnd(4).slice(0, 4));
    this.address = header + BODY_OFFSET;
    this.header = OBJECT_HEADER.at(kernel.memory, header);
    this.header.PointerCount = 1;
    this.header.Type = typeAddress;
    kernel.objects.add(this);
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
    return checkAccess(token, this.security, desired, this.type.mapping);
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
      this.kernel.pool.free(this.header.address);
    }
  }

  /** A handle in `process` was closed; `header.HandleCount` says how many are left in the whole system. */
  handleClosed(_process: Process): void {}

  /** The last reference is gone, and the body is about to be freed. */
  protected deleted(): void {}
}
