// A process's modules. The three lists under PEB.Ldr are the record of them; a Module is a view of one entry.
import { IMAGE_FILE_DLL } from '../../../images/constants.js';
import { MappedImage } from '../../../images/image-view.js';
import { LDR_DATA_TABLE_ENTRY, PEB_LDR_DATA } from '../../../kernel/layouts/index.js';
import { initializeListHead, insertTailList, listRecords, removeEntryList } from '../../../kernel/rtl/list.js';
import { baseName, directoryName, SYSTEM_DIRECTORY } from '../../../kernel/rtl/paths.js';
import { initUnicodeString, readUnicodeString } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, systemDlls } from '../../api/index.js';
import { HandlerTables } from '../exceptions/safe-seh.js';
import { allocateOrFail, processHeap } from '../heap/index.js';

export type Process = Call['process'];

export const LDRP_STATIC_LINK = 0x2;
export const LDRP_IMAGE_DLL = 0x4;
export const LDRP_LOAD_NOTIFICATIONS_SENT = 0x8;
export const LDRP_UNLOAD_IN_PROGRESS = 0x2000;
export const LDRP_ENTRY_PROCESSED = 0x4000;
export const LDRP_DONT_CALL_FOR_THREADS = 0x40000;
export const LDRP_PROCESS_ATTACH_CALLED = 0x80000;
export const LDRP_IMAGE_NOT_AT_BASE = 0x200000;

/** The LoadCount of a module that is never unloaded. */
export const PINNED = 0xffff;

/** Later versions of Windows add this many to an entry. A program that looks for them finds zeros. */
const LATER_FIELDS = 10;

type Order = 'InLoadOrder' | 'InMemoryOrder' | 'InInitializationOrder';

export class Module {
  readonly entry: ViewOf<typeof LDR_DATA_TABLE_ENTRY>;

  constructor(
    readonly process: Process,
    address: number,
  ) {
    this.entry = LDR_DATA_TABLE_ENTRY.at(process.memory, address);
  }

  get base(): number {
    return this.entry.DllBase;
  }

  get size(): number {
    return this.entry.SizeOfImage;
  }

  get path(): string {
    return readUnicodeString(this.entry.FullDllName);
  }

  get name(): string {
    return readUnicodeString(this.entry.BaseDllName);
  }

  get image(): MappedImage {
    return new MappedImage(this.process.memory, this.base);
  }

  /** Whether it is one of the DLLs that the machine builds for itself. */
  get isSystem(): boolean {
    return isSystemPath(this.process, this.path);
  }

  has(flag: number): boolean {
    return (this.entry.Flags & flag) !== 0;
  }
}

export const isSystemPath = (process: Process, path: string): boolean =>
  directoryName(path).toLowerCase() === SYSTEM_DIRECTORY.toLowerCase() &&
  systemDlls(process).find(baseName(path)) !== undefined;

export function loaderData({ memory, peb }: Process): ViewOf<typeof PEB_LDR_DATA> {
  return PEB_LDR_DATA.at(memory, peb.Ldr);
}

export function createLoaderData(process: Process, address: number): void {
  const data = PEB_LDR_DATA.initialize(process.memory, address, { Length: PEB_LDR_DATA.in(process.memory).size });
  initializeListHead(data.InLoadOrderModuleList);
  initializeListHead(data.InMemoryOrderModuleList);
  initializeListHead(data.InInitializationOrderModuleList);
  process.peb.Ldr = address;
}

/** Empty until the process's first thread has begun to load it. */
export function modulesOf(process: Process, order: Order = 'InLoadOrder'): Module[] {
  if (process.peb.Ldr === 0) return [];
  const entries = listRecords(
    loaderData(process)[`${order}ModuleList`],
    LDR_DATA_TABLE_ENTRY.in(process.memory).offsetOf(`${order}Links`),
  );
  return [...entries].map((address) => new Module(process, address));
}

export function moduleAt(process: Process, base: number): Module | undefined {
  return modulesOf(process).find((module) => module.base === base);
}

export function moduleContaining(process: Process, address: number): Module | undefined {
  return modulesOf(process).find(({ base, size }) => address >= base && address < base + size);
}

/** Lists a mapped image in load order and in memory order (which, despite its name, is the same). */
export function insertModule(process: Process, base: number, path: string): Module {
  const { memory } = process;
  const { characteristics, addressOfEntryPoint, sizeOfImage, timeDateStamp } = new MappedImage(memory, base).headers;
  const size = LDR_DATA_TABLE_ENTRY.in(memory).size + LATER_FIELDS * memory.pointerSize;
  const address = allocateOrFail(process, size + 2 * (path.length + 1));
  memory.fill(address, size);
  const entry = LDR_DATA_TABLE_ENTRY.initialize(memory, address, {
    DllBase: base,
    EntryPoint: addressOfEntryPoint && base + addressOfEntryPoint,
    SizeOfImage: sizeOfImage,
    Flags: characteristics & IMAGE_FILE_DLL ? LDRP_IMAGE_DLL : 0,
    TimeDateStamp: timeDateStamp,
  });
  const text = address + size;
  initUnicodeString(entry.FullDllName, text, path);
  initUnicodeString(entry.BaseDllName, text + 2 * (path.length - baseName(path).length), baseName(path));
  initializeListHead(entry.HashLinks);
  insertTailList(loaderData(process).InLoadOrderModuleList, entry.InLoadOrderLinks);
  insertTailList(loaderData(process).InMemoryOrderModuleList, entry.InMemoryOrderLinks);
  return new Module(process, address);
}

export function queueForInitialization({ process, entry }: Module): void {
  insertTailList(loaderData(process).InInitializationOrderModuleList, entry.InInitializationOrderLinks);
}

export function removeModule({ process, entry }: Module): void {
  removeEntryList(entry.InLoadOrderLinks);
  removeEntryList(entry.InMemoryOrderLinks);
  if (entry.InInitializationOrderLinks.Flink !== 0) removeEntryList(entry.InInitializationOrderLinks);
  process.state(HandlerTables).byBase.delete(entry.DllBase);
  processHeap(process).free(entry.address);
}
