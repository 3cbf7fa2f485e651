// Finds objects by address and by name, and keeps each type's OBJECT_TYPE.
import type { Kernel } from '../kernel.js';
import { OBJECT_TYPE } from '../layouts/index.js';
import { Halt } from '../rtl/errors.js';
import { hex } from '../rtl/format.js';
import { initUnicodeString } from '../rtl/strings.js';
import type { KernelObject, ObjectClass, ObjectType } from './object.js';

export class ObjectManager {
  private readonly byAddress = new Map<number, KernelObject>();
  private readonly byName = new Map<string, KernelObject>();
  private readonly types = new Map<ObjectType, number>();

  constructor(private readonly kernel: Kernel) {}

  get count(): number {
    return this.byAddress.size;
  }

  find(address: number): KernelObject | undefined {
    return this.byAddress.get(address);
  }

  /** Follows a pointer in a kernel structure, which only a debugger's edit can have made wrong. */
  at<T extends KernelObject>(address: number, type: ObjectClass<T>): T {
    const object = this.byAddress.get(address);
    if (object instanceof type) return object;
    throw new Halt('limit', `a kernel structure is corrupt: ${hex(address)} is not the object that it should be`);
  }

  named(name: string): KernelObject | undefined {
    return this.byName.get(name);
  }

  setName(object: KernelObject, name: string | undefined): void {
    if (object.name !== undefined) this.byName.delete(object.name);
    if (name !== undefined) this.byName.set(name, object);
    object.name = name;
  }

  add(object: KernelObject): void {
    this.byAddress.set(object.address, object);
    OBJECT_TYPE.at(this.kernel.memory, object.header.Type).TotalNumberOfObjects++;
  }

  remove(object: KernelObject): void {
    this.setName(object, undefined);
    this.byAddress.delete(object.address);
    OBJECT_TYPE.at(this.kernel.memory, this.typeAddress(object.type)).TotalNumberOfObjects--;
  }

  typeAddress(type: ObjectType): number {
    let address = this.types.get(type);
    if (address === undefined) {
      address = this.kernel.pool.allocate(OBJECT_TYPE.size + 2 * type.name.length + 2, 'ObjT');
      const view = OBJECT_TYPE.at(this.kernel.memory, address);
      initUnicodeString(view.Name, address + OBJECT_TYPE.size, type.name);
      view.Index = this.types.size + 1;
      view.TypeInfo.ValidAccessMask = type.mapping.all;
      this.types.set(type, address);
    }
    return address;
  }
}
