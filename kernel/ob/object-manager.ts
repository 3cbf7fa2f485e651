// Finds objects by address, and keeps the types and the top of the namespace.
import type { Kernel } from '../kernel.js';
import { BugCheck } from '../rtl/bug-check.js';
import { allow, type SecurityDescriptor } from '../rtl/descriptor.js';
import { ADMINISTRATORS, EVERYONE, LOCAL_SYSTEM, RESTRICTED_CODE } from '../rtl/sid.js';
import { GENERIC_ALL, GENERIC_EXECUTE, GENERIC_READ, GENERIC_WRITE } from './constants.js';
import { Directory } from './directory.js';
import { resolveName } from './lookup.js';
import { DEFINED_TYPES, type KernelObject, type NamedClass, type ObjectClass, type ObjectType } from './object.js';
import { SymbolicLink } from './symbolic-link.js';
import { TypeObject } from './type-object.js';

/** In the order of XP's type indexes, which programs that read the system's handle list rely on. */
const XP_TYPES = `Type Directory SymbolicLink Token Process Thread Job DebugObject Event EventPair Mutant Callback
  Semaphore Timer Profile KeyedEvent WindowStation Desktop Section Key Port WaitablePort Adapter Controller Device
  Driver IoCompletion File WmiGuid`.split(/\s+/);

const DIRECTORIES = [
  '\\KernelObjects',
  '\\KnownDlls',
  '\\Sessions',
  '\\Sessions\\0',
  '\\Sessions\\BNOLINKS',
  '\\Windows',
];
/** There is one session, so its names and the global ones are in the same directories. */
const LINKS = {
  '\\DosDevices': '\\??',
  '\\SystemRoot': '\\??\\C:\\WINDOWS',
  '\\GLOBAL??\\Global': '\\GLOBAL??',
  '\\GLOBAL??\\GLOBALROOT': '',
  '\\KnownDlls\\KnownDllPath': 'C:\\WINDOWS\\system32',
  '\\BaseNamedObjects\\Global': '\\BaseNamedObjects',
  '\\BaseNamedObjects\\Local': '\\BaseNamedObjects',
  '\\BaseNamedObjects\\Session': '\\Sessions\\BNOLINKS',
  '\\Sessions\\0\\BaseNamedObjects': '\\BaseNamedObjects',
  '\\Sessions\\BNOLINKS\\0': '\\BaseNamedObjects',
};

const systemOwned = (othersMay: number): SecurityDescriptor => ({
  owner: ADMINISTRATORS,
  group: LOCAL_SYSTEM,
  dacl: [
    allow(LOCAL_SYSTEM, GENERIC_ALL),
    allow(ADMINISTRATORS, GENERIC_ALL),
    allow(EVERYONE, othersMay),
    allow(RESTRICTED_CODE, othersMay),
  ],
});
const READ_ONLY = systemOwned(GENERIC_READ | GENERIC_EXECUTE);
export const OPEN_TO_ALL = systemOwned(GENERIC_READ | GENERIC_EXECUTE | GENERIC_WRITE);

export class ObjectManager {
  /** ObpRootDirectoryObject. Like the next two, it is made by `createNamespace`. */
  root!: Directory;
  /** \GLOBAL??, which is also \??. */
  dosDevices!: Directory;
  devices!: Directory;
  private typeDirectory: Directory | undefined;
  readonly types = new Map<ObjectType, TypeObject>();
  private readonly byAddress = new Map<number, KernelObject>();
  private lastTypeIndex = XP_TYPES.length;

  constructor(private readonly kernel: Kernel) {}

  get count(): number {
    return this.byAddress.size;
  }

  /** ObInitSystem. */
  createNamespace(): void {
    const { kernel } = this;
    // The first type is the type of types, and so its own.
    const first = new TypeObject(kernel, TypeObject.type, 1);
    this.types.set(TypeObject.type, first);
    first.typeObject = first;
    first.header.Type = first.address;
    first.countObjects(1);
    for (const name of XP_TYPES) {
      const type = DEFINED_TYPES.get(name);
      if (type) this.typeObjectOf(type);
    }

    this.root = new Directory(kernel);
    this.root.security = READ_ONLY;
    this.root.keepForSystem();
    this.typeDirectory = this.publish('\\ObjectTypes', new Directory(kernel), READ_ONLY);
    for (const [{ name }, object] of this.types) this.publish(`\\ObjectTypes\\${name}`, object);
    this.dosDevices = this.publish('\\GLOBAL??', new Directory(kernel), OPEN_TO_ALL);
    this.publish('\\BaseNamedObjects', new Directory(kernel), OPEN_TO_ALL);
    this.devices = this.publish('\\Device', new Directory(kernel), READ_ONLY);
    for (const path of DIRECTORIES) this.publish(path, new Directory(kernel), READ_ONLY);
    for (const [path, target] of Object.entries(LINKS)) this.link(path, target);
  }

  /** Gives one of the kernel's own objects a permanent name, which takes over the creator's reference. */
  publish<T extends KernelObject>(path: string, object: T, security?: SecurityDescriptor): T {
    const place = resolveName(this.kernel, { type: SymbolicLink, attributes: { name: path } });
    if (place.object) throw new Error(`${path} exists already`);
    if (security) object.security = security;
    if (object instanceof SymbolicLink) object.isPermanent = true;
    else object.keepForSystem();
    place.directory.insert(place.leaf, object);
    object.dereference();
    return object;
  }

  link(path: string, target: string): void {
    this.publish(path, new SymbolicLink(this.kernel, target), READ_ONLY);
  }

  find(address: number): KernelObject | undefined {
    return this.byAddress.get(address);
  }

  /** Follows a pointer in a kernel structure, which only a debugger's edit can have made wrong. */
  at<T extends KernelObject>(address: number, type: ObjectClass<T>): T {
    const object = this.byAddress.get(address);
    if (object instanceof type) return object;
    throw new BugCheck(
      'REFERENCE_BY_POINTER',
      address,
      `is not the ${(type as Partial<NamedClass<T>>).type?.name ?? 'object'} that it should be`,
    );
  }

  add(object: KernelObject): void {
    this.byAddress.set(object.address, object);
    if (this.types.size === 0) return;
    object.typeObject = this.typeObjectOf(object.type);
    object.header.Type = object.typeObject.address;
    object.typeObject.countObjects(1);
  }

  remove(object: KernelObject): void {
    this.byAddress.delete(object.address);
    object.typeObject.countObjects(-1);
  }

  /** A type that XP lacks is made when it is first used. */
  private typeObjectOf(type: ObjectType): TypeObject {
    let object = this.types.get(type);
    if (!object) {
      object = new TypeObject(this.kernel, type, XP_TYPES.indexOf(type.name) + 1 || ++this.lastTypeIndex);
      this.types.set(type, object);
      if (this.typeDirectory) this.publish(`\\ObjectTypes\\${type.name}`, object);
    }
    return object;
  }
}
