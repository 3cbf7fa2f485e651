// The last step of boot: the globals that describe the machine, and the debugger data block that leads to them.
import { PAGE_SIZE, RAM_START } from '../emulator/physical-memory.js';
import { IMAGE_FILE_MACHINE_I386 } from '../images/constants.js';
import { globalAddress, KERNEL_PATH, KERNEL_SIZE } from './image.js';
import { OS_VERSION } from './ke/constants.js';
import type { Kernel } from './kernel.js';
import { GLOBALS, type GlobalName } from './layouts/globals.js';
import { KDDEBUGGER_DATA64, LDR_DATA_TABLE_ENTRY } from './layouts/index.js';
import { KERNEL_BASE } from './layouts/routines.js';
import { PFN_DATABASE, POOL_END, POOL_START, SYSTEM_RANGE_START, USER_PROBE_ADDRESS } from './mm/constants.js';
import { initializeListHead, insertTailList } from './rtl/list.js';
import { baseName } from './rtl/paths.js';
import { ANSI, initUnicodeString } from './rtl/strings.js';
import { assign } from './rtl/struct.js';
import { UNITS_PER_TICK } from './rtl/time.js';

export const FREE_BUILD = 0xf;
const KDBG = 0x4742444b;
const KD_PROTOCOL_VERSION = 6;
const DBGKD_VERS_FLAG_MP = 1;
const DBGKD_VERS_FLAG_DATA = 2;

export function initializeGlobals(kernel: Kernel): void {
  const { globals, frames, ps, objects, scheduler } = kernel;
  assign(globals, {
    NtBuildNumber: (FREE_BUILD << 28) | OS_VERSION.build,
    CmNtCSDVersion: OS_VERSION.servicePack,
    KeNumberProcessors: scheduler.processors.length,
    KeTimeIncrement: UNITS_PER_TICK,
    PspCidTable: ps.cidTable.view.address,
    PsIdleProcess: ps.idle.address,
    PsInitialSystemProcess: ps.system.address,
    ObpRootDirectoryObject: objects.root.address,
    ObpTypeObjectType: objects.root.typeObject.header.Type,
    MmPfnDatabase: PFN_DATABASE,
    MmLowestPhysicalPage: RAM_START / PAGE_SIZE,
    MmHighestPhysicalPage: RAM_START / PAGE_SIZE + frames.total - 1,
    MmNumberOfPhysicalPages: frames.total,
    MmNonPagedPoolStart: POOL_START,
    MmNonPagedPoolEnd: POOL_END,
    MmHighestUserAddress: USER_PROBE_ADDRESS - 1,
    MmSystemRangeStart: SYSTEM_RANGE_START,
    MmUserProbeAddress: USER_PROBE_ADDRESS,
  });
  ANSI.write(kernel.memory, globals.NtBuildLab.address, `${OS_VERSION.build}.minint`);
  for (const { number, prcb } of scheduler.processors) globals.KiProcessorBlock.set(number, prcb.address);
  listKernelModule(kernel);
  kdInitSystem(kernel);
}

function listKernelModule({ globals, memory, pool }: Kernel): void {
  const { size } = LDR_DATA_TABLE_ENTRY;
  const address = pool.allocate(size + 4 * KERNEL_PATH.length, 'MmLd');
  const entry = LDR_DATA_TABLE_ENTRY.at(memory, address);
  assign(entry, { DllBase: KERNEL_BASE, SizeOfImage: KERNEL_SIZE, LoadCount: 1 });
  initUnicodeString(entry.FullDllName, address + size, KERNEL_PATH);
  initUnicodeString(entry.BaseDllName, address + size + entry.FullDllName.MaximumLength, baseName(KERNEL_PATH));
  initializeListHead(globals.PsLoadedModuleList);
  insertTailList(globals.PsLoadedModuleList, entry.InLoadOrderLinks);
}

/** Most of the block's fields hold the address of the global of the same name. */
function kdInitSystem({ globals, memory, scheduler }: Kernel): void {
  const { KdDebuggerDataBlock: block, KdVersionBlock: version, KdpDebuggerDataListHead: head } = globals;
  const extended = (address: number): bigint => BigInt.asUintN(64, BigInt(address | 0));
  for (const [name, [offset]] of Object.entries(KDDEBUGGER_DATA64.fields))
    if (name in GLOBALS.fields) memory.setU32(block.address + offset, globalAddress(name as GlobalName));
  assign(block, {
    OwnerTag: KDBG,
    Size: KDDEBUGGER_DATA64.size,
    KernBase: BigInt(KERNEL_BASE),
    KiBugcheckData: BigInt(globals.KiBugCheckData.address),
    MmPageSize: BigInt(PAGE_SIZE),
  });
  initializeListHead(head);
  insertTailList(head, block.List);
  assign(version, {
    MajorVersion: FREE_BUILD,
    MinorVersion: OS_VERSION.build,
    ProtocolVersion: KD_PROTOCOL_VERSION,
    Flags: DBGKD_VERS_FLAG_MP | DBGKD_VERS_FLAG_DATA,
    MachineType: IMAGE_FILE_MACHINE_I386,
    KernBase: extended(KERNEL_BASE),
    PsLoadedModuleList: extended(globals.PsLoadedModuleList.address),
    DebuggerDataList: extended(head.address),
  });
  scheduler.processors[0].pcr.KdVersionBlock = version.address;
}
