// The whole machine: its RAM as it is, alone or after the header of a complete memory dump.
import { PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import { IMAGE_FILE_MACHINE_I386 } from '../../images/constants.js';
import { FREE_BUILD } from '../../kernel/initialize-globals.js';
import { OS_VERSION } from '../../kernel/ke/constants.js';
import { CONTEXT_ALL, getContext } from '../../kernel/ke/context.js';
import { saveTrapFrame } from '../../kernel/ke/trap-frame.js';
import type { Kernel } from '../../kernel/kernel.js';
import { CONTEXT } from '../../kernel/layouts/index.js';
import { PageLocation } from '../../kernel/mm/pfn-database.js';
import { array, assign, layout, sizeOf } from '../../kernel/rtl/struct.js';
import { ticksToUnits } from '../../kernel/rtl/time.js';
import { hasRegisters, type Subject } from '../inspection/subject.js';
import { type Dump, Header, type Piece } from './pieces.js';

const DUMP_HEADER = layout('_DUMP_HEADER32', PAGE_SIZE, {
  ValidDump: [0x4, 'Uint4B'],
  MajorVersion: [0x8, 'Uint4B'],
  MinorVersion: [0xc, 'Uint4B'],
  DirectoryTableBase: [0x10, 'Uint4B'],
  PfnDataBase: [0x14, 'Uint4B'],
  PsLoadedModuleList: [0x18, 'Uint4B'],
  PsActiveProcessHead: [0x1c, 'Uint4B'],
  MachineImageType: [0x20, 'Uint4B'],
  NumberProcessors: [0x24, 'Uint4B'],
  BugCheck: [0x28, array('Uint4B', 5)],
  PaeEnabled: [0x5c, 'UChar'],
  KdDebuggerDataBlock: [0x60, 'Uint4B'],
  NumberOfRuns: [0x64, 'Uint4B'],
  NumberOfPages: [0x68, 'Uint4B'],
  BasePage: [0x6c, 'Uint4B'],
  PageCount: [0x70, 'Uint4B'],
  ContextRecord: [0x320, CONTEXT],
  DumpType: [0xf88, 'Uint4B'],
  ProductType: [0xf94, 'Uint4B'],
  SuiteMask: [0xf98, 'Uint4B'],
  RequiredDumpSpace: [0xfa0, 'Uint8B'],
  SystemUpTime: [0xfb8, 'Uint8B'],
  SystemTime: [0xfc0, 'Uint8B'],
});

/** "PAGE" is the signature, and fills whatever is not set. */
const PAGE = 0x45474150;
const DUMP = 0x504d5544;
const DUMP_TYPE_FULL = 1;
const MANUALLY_INITIATED_CRASH = 0xe2;
const LONGEST_RUN = 256 * PAGE_SIZE;

/** A frame that has been freed keeps what it held, as on real hardware. */
function* withRam({ physical, frames, scheduler }: Kernel, start: Piece): Generator<Piece> {
  for (const { current, core } of scheduler.processors) if (hasRegisters(current)) saveTrapFrame(current, core);
  yield start;
  const { length } = physical.bytes;
  const isZeroed = (frame: number): boolean => frames.database.locationOf(frame) === PageLocation.Zeroed;
  for (let from = RAM_START, to = from; from < length; from = to) {
    const isHole = isZeroed(from);
    while (to < length && isZeroed(to) === isHole && (isHole || to - from < LONGEST_RUN)) to += PAGE_SIZE;
    yield isHole ? to - from : physical.bytes.subarray(from, to);
  }
}

/** An offset in the file is a physical address. */
export const physicalDump = ({ process: { kernel } }: Subject): Dump => ({
  size: kernel.physical.bytes.length,
  pieces: withRam(kernel, RAM_START),
});

export function crashDump({ process, thread }: Subject): Dump {
  const { kernel } = process;
  const { globals, frames, clock, sharedData } = kernel;
  const size = DUMP_HEADER.size + frames.total * PAGE_SIZE;
  const page = new Header(new Uint8Array(new Uint32Array(PAGE_SIZE / 4).fill(PAGE).buffer));
  const header = assign(DUMP_HEADER.at(page, 0), {
    ValidDump: DUMP,
    MajorVersion: FREE_BUILD,
    MinorVersion: OS_VERSION.build,
    DirectoryTableBase: (process.hasAddressSpace && process.memory.pointerSize === 4 ? process : kernel.ps.system)
      .memory.directory,
    PfnDataBase: globals.MmPfnDatabase,
    PsLoadedModuleList: globals.PsLoadedModuleList.address,
    PsActiveProcessHead: globals.PsActiveProcessHead.address,
    MachineImageType: IMAGE_FILE_MACHINE_I386,
    NumberProcessors: globals.KeNumberProcessors,
    PaeEnabled: 0,
    KdDebuggerDataBlock: globals.KdDebuggerDataBlock.address,
    NumberOfRuns: 1,
    NumberOfPages: frames.total,
    BasePage: RAM_START / PAGE_SIZE,
    PageCount: frames.total,
    DumpType: DUMP_TYPE_FULL,
    ProductType: sharedData.view.NtProductType,
    SuiteMask: sharedData.view.SuiteMask,
    RequiredDumpSpace: BigInt(size),
    SystemUpTime: ticksToUnits(clock.ticks),
    SystemTime: clock.systemTime,
  });
  const { KiBugCheckData: data } = globals;
  page.write(header.BugCheck.address, kernel.memory.read(data.address, sizeOf(DUMP_HEADER.fields.BugCheck[1])));
  if (data.get(0) === 0) header.BugCheck.set(0, MANUALLY_INITIATED_CRASH);
  const context = CONTEXT.initialize(page, header.ContextRecord.address, { ContextFlags: CONTEXT_ALL });
  if (thread && hasRegisters(thread) && process.memory.pointerSize === 4) getContext(thread, context);
  return { size, pieces: withRam(kernel, page.contents) };
}
