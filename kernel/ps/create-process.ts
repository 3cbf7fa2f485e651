// Stage 2: NtCreateProcess makes the executive process object. Each step is a function, in the order of its event.
// If one fails, dropping the only reference deletes the process, which frees whatever it has by then.

import { IMAGE_FILE_UP_SYSTEM_ONLY } from '../../images/constants.js';
import { readLoadConfig } from '../../images/load-config.js';
import type { ValuesOf } from '../event-types.js';
import { DispatcherType, NORMAL_BASE_PRIORITY, THREAD_QUANTUM } from '../ke/constants.js';
import { initializeHeader } from '../ke/dispatcher.js';
import type { Routine } from '../ke/routine.js';
import { KPROCESS } from '../layouts/index.js';
import type { ImageSegment } from '../mm/image-segment.js';
import type { Section } from '../mm/section.js';
import { VirtualMemory } from '../mm/virtual-memory.js';
import { Handles } from '../ob/handles.js';
import { creatorAccess, handleAttributes, type ObjectAttributes } from '../ob/open.js';
import { NtError } from '../rtl/errors.js';
import { initializeListHead, insertTailList } from '../rtl/list.js';
import { baseName, NATIVE_DIRECTORY, SYSTEM_DIRECTORY } from '../rtl/paths.js';
import { STATUS_CONFLICTING_ADDRESSES, STATUS_INSUFFICIENT_RESOURCES, STATUS_PENDING } from '../rtl/status.js';
import { ANSI } from '../rtl/strings.js';
import { fromFileTime } from '../rtl/time.js';
import type { Token } from '../se/token.js';
import { mapImage } from './map-image.js';
import { createPeb, overrideVersion } from './peb.js';
import { PriorityClass } from './priority.js';
import { Process } from './process.js';
import type { StepId } from './steps.js';
import type { Thread } from './thread.js';

/** Process and thread objects that may exist at once. */
const MOST_CLIENT_IDS = 32_768;
const WORKING_SET_PAGES = { MinimumWorkingSetSize: 50, MaximumWorkingSetSize: 345 };
const IMAGE_FILE_NAME_LENGTH = 15;

interface ProcessRequest {
  section: ImageSegment;
  /** The section object that the caller named it by. */
  sectionObject: Section;
  /** Whose handles, token, job and affinity it takes after. */
  parent: Process;
  inheritHandles: boolean;
  breakaway: boolean;
  attributes: ObjectAttributes;
}

/** Returns the caller's handle to the process, which alone keeps it. */
export function* pspCreateProcess(caller: Thread, request: ProcessRequest): Routine<number> {
  const { parent, attributes } = request;
  const { handles } = caller.process;
  const process = new Process(caller.kernel, request.section.image.pointerSize);
  const step = <Id extends StepId>(id: Id, values: ValuesOf<Id>): Routine =>
    process.kernel.events.step(id, { pid: process.id }, values);
  let handle = 0;
  let created = false;
  try {
    yield* step('process.eprocess', createEprocess(process, request));
    yield* step('process.address-space', createAddressSpace(process));
    yield* step('process.kprocess', keInitializeProcess(process));
    yield* step('process.map-image', mapImageAndNtdll(process, request));
    yield* step('process.peb', createPeb(process));
    yield* step('process.version-override', overrideVersion(process));
    yield* step('process.audit', audit(process));
    yield* step('process.job', joinParentsJob(process, parent, request.breakaway));
    yield* step('process.up-system-only', chooseUniprocessor(process));
    yield* step('process.image-affinity', copyImageAffinity(process));
    yield* step('process.link', link(process));
    process.eprocess.CreateTime.QuadPart = process.kernel.clock.systemTime;
    handle = handles.insert(process, creatorAccess(process, attributes), handleAttributes(attributes));
    yield* step('process.handle', {
      handle,
      createTime: new Date(fromFileTime(process.eprocess.CreateTime.QuadPart)).toISOString(),
    });
    created = true;
    return handle;
  } finally {
    if (!created && handle) handles.discard(handle, process);
    process.dereference();
  }
}

function createEprocess(
  process: Process,
  { section, parent, inheritHandles, attributes }: ProcessRequest,
): ValuesOf<'process.eprocess'> {
  process.path = section.path;
  initializeEprocess(process, baseName(section.path), parent.token.duplicate(), parent);
  process.security = process.token.newDescriptor(attributes.security);
  if (inheritHandles) process.handles.inherit(parent.handles);
  const { eprocess, handles } = process;
  return {
    eprocess: process.address,
    parent: parent.id,
    handleTable: eprocess.ObjectTable,
    inheritedHandles: handles.table.view.HandleCount,
    token: eprocess.Token.Object,
    affinity: process.pcb.Affinity,
  };
}

/** Takes over the token. Only the idle process has no parent, and no id. */
export function initializeEprocess(process: Process, name: string, token: Token, parent: Process | undefined): void {
  const { eprocess, kernel } = process;
  eprocess.Token.Object = token.address;
  eprocess.ExitStatus = STATUS_PENDING;
  eprocess.DefaultHardErrorProcessing = parent?.eprocess.DefaultHardErrorProcessing ?? 1;
  Object.assign(eprocess.Vm, WORKING_SET_PAGES);
  initializeListHead(eprocess.ThreadListHead);
  ANSI.write(kernel.memory, eprocess.ImageFileName.address, name.slice(0, IMAGE_FILE_NAME_LENGTH));
  process.pcb.Affinity = parent?.pcb.Affinity ?? kernel.scheduler.activeMask;
  eprocess.InheritedFromUniqueProcessId = parent?.id ?? 0;
  if (parent) eprocess.UniqueProcessId = allocateClientId(process);
  if (parent?.id) joinSession(process);
  process.parts.handles = new Handles(process);
  process.handles.table.view.UniqueProcessId = process.id;
  eprocess.ObjectTable = process.handles.table.view.address;
}

/** There is one session, which has every process but Idle and System. */
function joinSession({ eprocess, kernel }: Process): void {
  const { MiSessionSpace: session } = kernel.globals;
  insertTailList(session.ProcessList, eprocess.SessionProcessLinks);
  session.ReferenceCount++;
  eprocess.Session = session.address;
  eprocess.ProcessInSession = 1;
}

export function allocateClientId({ kernel, address }: Process | Thread): number {
  if (kernel.ps.cidTable.view.HandleCount >= MOST_CLIENT_IDS) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
  return kernel.ps.cidTable.allocate(address, 0);
}

export function createAddressSpace(process: Process): ValuesOf<'process.address-space'> {
  process.parts.vm = new VirtualMemory(process);
  process.eprocess.HasAddressSpace = 1;
  process.pcb.DirectoryTableBase.set(0, process.memory.directory);
  return { directoryTableBase: process.memory.directory };
}

export function keInitializeProcess({ pcb, eprocess, kernel }: Process): ValuesOf<'process.kprocess'> {
  initializeHeader(pcb.Header, DispatcherType.Process, KPROCESS.size);
  for (const list of [pcb.ProfileListHead, pcb.ReadyListHead, pcb.ThreadListHead]) initializeListHead(list);
  pcb.BasePriority = NORMAL_BASE_PRIORITY;
  pcb.ThreadQuantum = THREAD_QUANTUM;
  pcb.ThreadSeed = kernel.ps.processSeed++ % kernel.options.cpus;
  eprocess.PriorityClass = PriorityClass.Normal;
  return { basePriority: pcb.BasePriority, quantum: pcb.ThreadQuantum, threadSeed: pcb.ThreadSeed };
}

function mapImageAndNtdll(process: Process, { section, sectionObject }: ProcessRequest): ValuesOf<'process.map-image'> {
  const { eprocess, kernel } = process;
  process.imageBase = mapImage(process, section);
  eprocess.SectionBaseAddress = process.imageBase;
  eprocess.SectionObject = sectionObject.reference().address;
  process.section = section;
  eprocess.SubSystemMajorVersion = section.image.majorSubsystemVersion;
  eprocess.SubSystemMinorVersion = section.image.minorSubsystemVersion;

  const directory = process.pointerSize === 8 ? NATIVE_DIRECTORY : SYSTEM_DIRECTORY;
  const ntdll = kernel.images.open(kernel.io.openImage(`${directory}\\ntdll.dll`, kernel.ps.system.token));
  try {
    const ntdllBase = mapImage(process, ntdll);
    if (ntdllBase !== ntdll.image.imageBase)
      throw new NtError(STATUS_CONFLICTING_ADDRESSES, 'it takes the addresses that ntdll.dll needs');
    kernel.sharedData.setSystemCall();
    return { imageBase: process.imageBase, imageSize: section.size, ntdllBase };
  } finally {
    ntdll.dereference();
  }
}

function audit(process: Process): ValuesOf<'process.audit'> {
  const { security, options } = process.kernel;
  if (!options.policy.audit) return { applied: false };
  process.audited = true;
  const { id, text } = security.auditCreation(process);
  return { record: id, text };
}

function joinParentsJob(process: Process, { job }: Process, breakaway: boolean): ValuesOf<'process.job'> {
  if (!job) return { applied: false };
  if (job.releasesChild(breakaway)) return { applied: false, job: job.address, brokeAway: true };
  job.admit(process);
  return { job: job.address, activeProcesses: job.ejob.ActiveProcesses };
}

/** The kernel only writes the PEB; the loader makes the mask the process's affinity, in stage 6. */
function chooseUniprocessor({ image, peb, kernel }: Process): ValuesOf<'process.up-system-only'> {
  if (!(image.characteristics & IMAGE_FILE_UP_SYSTEM_ONLY)) return { applied: false };
  const processor = kernel.ps.rotatingUniprocessor;
  kernel.ps.rotatingUniprocessor = (processor + 1) % kernel.options.cpus;
  peb.ImageProcessAffinityMask = 2 ** processor;
  return { processor, mask: peb.ImageProcessAffinityMask };
}

function copyImageAffinity({ image, peb, kernel }: Process): ValuesOf<'process.image-affinity'> {
  const mask = readLoadConfig(image)?.processAffinityMask ?? 0;
  if (mask === 0 || image.characteristics & IMAGE_FILE_UP_SYSTEM_ONLY) return { applied: false, mask };
  peb.ImageProcessAffinityMask = mask;
  return { mask, usable: (mask & ~kernel.scheduler.activeMask) === 0 };
}

function link(process: Process): ValuesOf<'process.link'> {
  const { eprocess, kernel } = process;
  const head = kernel.ps.activeProcessHead;
  kernel.ps.link(process);
  return {
    head: head.address,
    links: eprocess.ActiveProcessLinks.address,
    previous: eprocess.ActiveProcessLinks.Blink,
  };
}
