// MmCreatePeb and MmCreateTeb: the blocks that the kernel writes into a process's own memory.

import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { alignUp } from '../../images/bytes.js';
import { readLoadConfig } from '../../images/load-config.js';
import type { ValuesOf, Version } from '../event-types.js';
import { OS_VERSION } from '../ke/constants.js';
import { PEB, TEB } from '../layouts/index.js';
import type { UserStack } from '../mm/user-stack.js';
import { assign } from '../rtl/struct.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

const NO_MUTANT = 0xffffffff;
const END_OF_CHAIN = 0xffffffff;
const TIB_VERSION = 0x1e00;
const LOCALE_EN_US = 0x409;
/** Thirty days, relative. */
const CRITICAL_SECTION_TIMEOUT = -25_920_000_000_000n;
const STATIC_UNICODE_BYTES = 522;

/** All of it that does not come from an image. */
export function allocatePeb(process: Process): Process['peb'] {
  const { eprocess, kernel } = process;
  eprocess.Peb = process.vm.allocateBlockPage();
  const { size } = PEB.in(process.memory);
  const peb = PEB.initialize(process.memory, eprocess.Peb, {
    Mutant: NO_MUTANT,
    NumberOfProcessors: kernel.options.cpus,
    HeapSegmentReserve: 0x100000,
    HeapSegmentCommit: 0x2000,
    HeapDeCommitTotalFreeThreshold: 0x10000,
    HeapDeCommitFreeBlockThreshold: 0x1000,
    MaximumNumberOfHeaps: (PAGE_SIZE - size) / process.pointerSize,
    ProcessHeaps: eprocess.Peb + size,
    OSMajorVersion: OS_VERSION.major,
    OSMinorVersion: OS_VERSION.minor,
    OSBuildNumber: OS_VERSION.build,
    OSCSDVersion: OS_VERSION.servicePack,
    OSPlatformId: OS_VERSION.platform,
  });
  peb.CriticalSectionTimeout.QuadPart = CRITICAL_SECTION_TIMEOUT;
  return peb;
}

export function createPeb(process: Process): ValuesOf<'process.peb'> {
  const { image } = process;
  const peb = assign(allocatePeb(process), {
    ImageBaseAddress: process.imageBase,
    ImageSubsystem: image.subsystem,
    ImageSubsystemMajorVersion: image.majorSubsystemVersion,
    ImageSubsystemMinorVersion: image.minorSubsystemVersion,
  });
  return { peb: peb.address, processors: peb.NumberOfProcessors, subsystem: peb.ImageSubsystem, ...versionOf(process) };
}

export function overrideVersion(process: Process): ValuesOf<'process.version-override'> {
  const { peb, image } = process;
  const value = image.win32VersionValue;
  if (value === 0) return { applied: false, win32VersionValue: value };
  peb.OSMajorVersion = value & 0xff;
  peb.OSMinorVersion = (value >>> 8) & 0xff;
  peb.OSBuildNumber = (value >>> 16) & 0x3fff;
  peb.OSPlatformId = (value >>> 30) ^ OS_VERSION.platform;
  peb.OSCSDVersion = readLoadConfig(image)?.csdVersion || peb.OSCSDVersion;
  return { win32VersionValue: value, ...versionOf(process) };
}

function versionOf({ peb }: Process): Version {
  return { major: peb.OSMajorVersion, minor: peb.OSMinorVersion, build: peb.OSBuildNumber, platform: peb.OSPlatformId };
}

export function createTeb(thread: Thread, stack: UserStack): ValuesOf<'thread.teb'> {
  const { process, tcb } = thread;
  tcb.Teb = process.vm.allocateBlockPage(alignUp(TEB.in(process.memory).size, PAGE_SIZE));
  const teb = TEB.initialize(process.memory, tcb.Teb, {
    ProcessEnvironmentBlock: process.eprocess.Peb,
    DeallocationStack: stack.deallocation,
    CurrentLocale: LOCALE_EN_US,
  });
  Object.assign(teb.NtTib, {
    ExceptionList: process.pointerSize === 4 ? END_OF_CHAIN : 0,
    StackBase: stack.base,
    StackLimit: stack.limit,
    Version: TIB_VERSION,
    Self: tcb.Teb,
  });
  for (const id of [teb.ClientId, teb.RealClientId])
    Object.assign(id, { UniqueProcess: process.id, UniqueThread: thread.id });
  Object.assign(teb.StaticUnicodeString, {
    MaximumLength: STATIC_UNICODE_BYTES,
    Buffer: teb.StaticUnicodeBuffer.address,
  });
  return { teb: tcb.Teb };
}
