// One process as a minidump with full memory: the streams that describe it, then every committed page.

import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { OS_VERSION } from '../../kernel/ke/constants.js';
import { CONTEXT_ALL, getContext } from '../../kernel/ke/context.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { getWideContext } from '../../kernel/ke/wide-thread.js';
import { CONTEXT, CONTEXT_AMD64 } from '../../kernel/layouts/index.js';
import { MEM_COMMIT, probeAddress } from '../../kernel/mm/constants.js';
import { type MemoryInformation, queryVirtualMemory } from '../../kernel/mm/query.js';
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { alignUp } from '../../kernel/rtl/struct.js';
import { fromFileTime } from '../../kernel/rtl/time.js';
import { MinintError } from '../error.js';
import { hasRegisters, type Subject } from '../inspection/subject.js';
import { Symbols } from '../inspection/symbols.js';
import * as md from './minidump-layouts.js';
import { type Dump, Header, type Piece } from './pieces.js';

const MDMP = 0x504d444d;
const MINIDUMP_VERSION = 0xa793;
const WITH_FULL_MEMORY_AND_INFO = 0x802n;
const MINIDUMP_MISC1_PROCESS_ID = 1;
const PROCESSOR_LEVEL = 6;
const PROCESSOR_ARCHITECTURE_AMD64 = 9;
const CONTEXT_AMD64_ALL = 0x10001f;
const STREAMS = 6;
/** A list begins with its length. */
const COUNT_SIZE = 4;

/** Everything before the pages. `size` must be enough for it. */
class Writer {
  readonly file: Header;
  private end = md.HEADER.size + STREAMS * md.DIRECTORY.size;
  private streams = 0;

  constructor(readonly size: number) {
    this.file = new Header(new Uint8Array(size));
  }

  reserve(size: number): number {
    const rva = this.end;
    this.end += alignUp(size, 4);
    return rva;
  }

  stream(StreamType: md.StreamType, DataSize: number): number {
    const Rva = this.reserve(DataSize);
    md.DIRECTORY.initialize(this.file, md.HEADER.size + this.streams++ * md.DIRECTORY.size, {
      StreamType,
      DataSize,
      Rva,
    });
    return Rva;
  }

  /** Returns where the first item goes. */
  list(type: md.StreamType, count: number, itemSize: number): number {
    const rva = this.stream(type, COUNT_SIZE + count * itemSize);
    this.file.setU32(rva, count);
    return rva + COUNT_SIZE;
  }

  string(text: string): number {
    const rva = this.reserve(COUNT_SIZE + 2 * text.length + 2);
    this.file.setU32(rva, 2 * text.length);
    WIDE.write(this.file, rva + COUNT_SIZE, text);
    return rva;
  }
}

export function minidump({ process, thread }: Subject): Dump {
  if (!process.hasAddressSpace || process.isSystem) throw new MinintError('there is no program here to dump');
  const ranges: MemoryInformation[] = [];
  for (let base = 0; base < probeAddress(process); base += ranges[ranges.length - 1].RegionSize)
    ranges.push(queryVirtualMemory(process.vm, base));
  const committed = ranges.filter(({ State }) => State === MEM_COMMIT);
  // A reader selects the first thread.
  const threads = process.threads.filter(hasRegisters).sort((a, b) => Number(b === thread) - Number(a === thread));
  const room =
    ranges.length * (md.MEMORY_INFO.size + md.MEMORY_DESCRIPTOR64.size) +
    threads.length * (md.THREAD.size + CONTEXT_AMD64.size) +
    new Symbols(process).modules.reduce((sum, { path }) => sum + md.MODULE.size + 2 * (COUNT_SIZE + path.length), 0);
  const writer = new Writer(alignUp(room, PAGE_SIZE) + PAGE_SIZE);
  writeSystem(writer, process);
  writeThreads(writer, threads, committed);
  writeModules(writer, process);
  writeRanges(writer, ranges, committed);
  return { size: writer.size + totalSize(committed), pieces: withPages(writer.file.contents, process, committed) };
}

const totalSize = (ranges: MemoryInformation[]): number => ranges.reduce((sum, { RegionSize }) => sum + RegionSize, 0);

function writeSystem(writer: Writer, { kernel, id, pointerSize }: Process): void {
  md.HEADER.initialize(writer.file, 0, {
    Signature: MDMP,
    Version: MINIDUMP_VERSION,
    NumberOfStreams: STREAMS,
    StreamDirectoryRva: md.HEADER.size,
    TimeDateStamp: Math.floor(fromFileTime(kernel.clock.systemTime) / 1000),
    Flags: WITH_FULL_MEMORY_AND_INFO,
  });
  md.SYSTEM_INFO.initialize(writer.file, writer.stream(md.StreamType.SystemInfo, md.SYSTEM_INFO.size), {
    ProcessorArchitecture: pointerSize === 8 ? PROCESSOR_ARCHITECTURE_AMD64 : 0,
    ProcessorLevel: PROCESSOR_LEVEL,
    NumberOfProcessors: kernel.options.cpus,
    ProductType: kernel.sharedData.view.NtProductType,
    MajorVersion: OS_VERSION.major,
    MinorVersion: OS_VERSION.minor,
    BuildNumber: OS_VERSION.build,
    PlatformId: OS_VERSION.platform,
    CSDVersionRva: writer.string(`Service Pack ${OS_VERSION.servicePack >> 8}`),
  });
  md.MISC_INFO.initialize(writer.file, writer.stream(md.StreamType.MiscInfo, md.MISC_INFO.size), {
    SizeOfInfo: md.MISC_INFO.size,
    Flags1: MINIDUMP_MISC1_PROCESS_ID,
    ProcessId: id,
  });
}

/** A thread's stack is the part of the pages that runs from ESP to the end of its range. */
function writeThreads(writer: Writer, threads: Thread[], committed: MemoryInformation[]): void {
  const first = writer.list(md.StreamType.ThreadList, threads.length, md.THREAD.size);
  threads.forEach((thread, index) => {
    const { esp } = readRegisters(thread);
    const at = committed.findIndex(
      ({ BaseAddress, RegionSize }) => BaseAddress <= esp && esp < BaseAddress + RegionSize,
    );
    const offset = at < 0 ? 0 : esp - committed[at].BaseAddress;
    md.THREAD.initialize(writer.file, first + index * md.THREAD.size, {
      ThreadId: thread.id,
      SuspendCount: thread.tcb.SuspendCount,
      Priority: thread.tcb.BasePriority - thread.process.pcb.BasePriority,
      Teb: BigInt(thread.tcb.Teb),
      StackStart: BigInt(esp),
      StackSize: at < 0 ? 0 : committed[at].RegionSize - offset,
      StackRva: at < 0 ? 0 : writer.size + totalSize(committed.slice(0, at)) + offset,
      ...writeContext(writer, thread),
    });
  });
}

function writeContext(writer: Writer, thread: Thread): { ContextSize: number; ContextRva: number } {
  const isWide = thread.process.pointerSize === 8;
  const ContextSize = isWide ? CONTEXT_AMD64.size : CONTEXT.size;
  const ContextRva = writer.reserve(ContextSize);
  if (isWide)
    getWideContext(thread, CONTEXT_AMD64.initialize(writer.file, ContextRva, { ContextFlags: CONTEXT_AMD64_ALL }));
  else getContext(thread, CONTEXT.initialize(writer.file, ContextRva, { ContextFlags: CONTEXT_ALL }));
  return { ContextSize, ContextRva };
}

/** The program comes first. */
function writeModules(writer: Writer, process: Process): void {
  const isOwn = ({ base }: { base: number }): number => Number(base === process.imageBase);
  const modules = new Symbols(process).modules.sort((a, b) => isOwn(b) - isOwn(a));
  const first = writer.list(md.StreamType.ModuleList, modules.length, md.MODULE.size);
  modules.forEach(({ base, size, path, image }, index) => {
    md.MODULE.initialize(writer.file, first + index * md.MODULE.size, {
      BaseOfImage: BigInt(base),
      SizeOfImage: size,
      CheckSum: image.headers.optional.checkSum,
      TimeDateStamp: image.headers.file.timeDateStamp,
      ModuleNameRva: writer.string(path),
    });
  });
}

function writeRanges(writer: Writer, all: MemoryInformation[], committed: MemoryInformation[]): void {
  const { file } = writer;
  const { MEMORY_INFO_LIST: INFOS, MEMORY_INFO: INFO, MEMORY64_LIST: LIST, MEMORY_DESCRIPTOR64: DESCRIPTOR } = md;
  const infos = writer.stream(md.StreamType.MemoryInfoList, INFOS.size + all.length * INFO.size);
  INFOS.initialize(file, infos, {
    SizeOfHeader: INFOS.size,
    SizeOfEntry: INFO.size,
    NumberOfEntries: BigInt(all.length),
  });
  for (const [index, range] of all.entries()) INFO.initialize(file, infos + INFOS.size + index * INFO.size, range);
  const list = writer.stream(md.StreamType.Memory64List, LIST.size + committed.length * DESCRIPTOR.size);
  LIST.initialize(file, list, { NumberOfMemoryRanges: BigInt(committed.length), BaseRva: BigInt(writer.size) });
  for (const [index, { BaseAddress, RegionSize }] of committed.entries())
    DESCRIPTOR.initialize(file, list + LIST.size + index * DESCRIPTOR.size, {
      Start: BigInt(BaseAddress),
      DataSize: BigInt(RegionSize),
    });
}

function* withPages(start: Uint8Array, { vm }: Process, committed: MemoryInformation[]): Generator<Piece> {
  yield start;
  for (const { BaseAddress, RegionSize } of committed) {
    const region = vm.regions.containing(BaseAddress) as Region;
    for (let address = BaseAddress; address < BaseAddress + RegionSize; address += PAGE_SIZE) {
      const bytes = vm.tables.peek(region, address);
      if (bytes.length > 0) yield bytes;
      if (bytes.length < PAGE_SIZE) yield PAGE_SIZE - bytes.length;
    }
  }
}
