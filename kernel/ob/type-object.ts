// Each type is itself an object, in \ObjectTypes, which counts the type's objects and handles.
import type { Kernel } from '../kernel.js';
import { OBJECT_TYPE } from '../layouts/index.js';
import { initializeListHead } from '../rtl/list.js';
import { initUnicodeString } from '../rtl/strings.js';
import { assign } from '../rtl/struct.js';
import { defineType, KernelObject, type ObjectType } from './object.js';

const OBJECT_TYPE_CREATE = 1;

export class TypeObject extends KernelObject {
  static readonly type = defineType('Type', OBJECT_TYPE.size, {
    read: 0,
    write: 0,
    execute: 0,
    all: OBJECT_TYPE_CREATE,
  });
  readonly view = OBJECT_TYPE.at(this.kernel.memory, this.address);

  constructor(kernel: Kernel, { name, tag, mapping, ignoresCase }: ObjectType, index: number) {
    super(kernel, TypeObject.type);
    const { view } = this;
    initUnicodeString(view.Name, kernel.pool.allocate(2 * name.length + 2, 'ObNm'), name);
    initializeListHead(view.TypeList);
    view.Index = index;
    view.Key = [...tag].reduceRight((key, letter) => (key << 8) | (letter.charCodeAt(0) & 0x7f), 0);
    assign(view.TypeInfo, {
      Length: OBJECT_TYPE.fields.TypeInfo[1].size,
      CaseInsensitive: Number(ignoresCase),
      ValidAccessMask: mapping.all,
    });
    assign(view.TypeInfo.GenericMapping, {
      GenericRead: mapping.read,
      GenericWrite: mapping.write,
      GenericExecute: mapping.execute,
      GenericAll: mapping.all,
    });
  }

  countObjects(change: number): void {
    const { view } = this;
    view.TotalNumberOfObjects += change;
    view.HighWaterNumberOfObjects = Math.max(view.HighWaterNumberOfObjects, view.TotalNumberOfObjects);
  }

  countHandles(change: number): void {
    const { view } = this;
    view.TotalNumberOfHandles += change;
    view.HighWaterNumberOfHandles = Math.max(view.HighWaterNumberOfHandles, view.TotalNumberOfHandles);
  }
}
