// One plain sentence for each step of process creation, made from the values in its event.
import type { Version } from '../../kernel/event-types.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { StepId } from '../../kernel/ps/steps.js';
import { hex } from '../../kernel/rtl/format.js';
import { DEBUG_PROCESS } from '../../kernel/subsystem/constants.js';

export const STAGE_TITLES: Record<number, string> = {
  1: 'Open the image',
  2: 'Create the executive process object',
  3: 'Create the first thread',
  4: 'Notify the Windows subsystem',
  5: 'Start the first thread',
  6: 'Initialise the process from inside',
};

const x = (value: unknown): string => `0x${hex(value as number)}`;
const short = (value: unknown): string => `0x${hex(value as number, 1)}`;
const kilobytes = (value: unknown): string => `${(value as number) / 1024} KB`;
const count = (value: unknown, noun: string): string => `${value} ${noun}${value === 1 ? '' : 's'}`;
const version = (e: Partial<Version>): string => `${e.major}.${e.minor}.${e.build}`;

export function processorsIn(mask: number): string {
  const numbers = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => mask & (1 << bit));
  const isRun = numbers.length > 2 && numbers.length === (numbers.at(-1) as number) - numbers[0] + 1;
  return isRun ? `${numbers[0]}-${numbers.at(-1)}` : numbers.join(',');
}

const affinity = (mask: unknown): string => `${short(mask)} (CPU ${processorsIn(mask as number)})`;

type Sentence<Id extends StepId> = (e: KernelEvent<Id>) => string;

/** What the step did and, for one with a condition, why it did nothing. */
const SENTENCES: { [Id in StepId]: [Sentence<Id>, Sentence<Id>?] } = {
  'image.open': [
    (e) =>
      e.debugger
        ? `${e.path} has the Debugger execution option "${e.debugger}", so this stage starts again with that program in front of the command line.`
        : `${e.path} is a runnable PE image of ${kilobytes(e.sizeOfImage)}, so it gets a section object, from which any process can map it.`,
  ],
  'process.eprocess': [
    (e) =>
      `The EPROCESS at ${x(e.eprocess)} gets id ${e.pid}, a handle table with ${count(e.inheritedHandles, 'inherited handle')}, and from process ${e.parent} a copy of its token and its affinity ${affinity(e.affinity)}.`,
  ],
  'process.address-space': [
    (e) =>
      `A page directory at physical ${x(e.directoryTableBase)} gives it an empty lower 2 GB (on x64, 8 TB), under the kernel's memory that all processes share.`,
  ],
  'process.kprocess': [
    (e) =>
      `The KPROCESS holds what its threads will start with: base priority ${e.basePriority}, a quantum of ${e.quantum} units (3 to a clock tick), and CPU ${e.threadSeed} as the first ideal processor.`,
  ],
  'process.map-image': [
    (e) =>
      `The image is mapped at ${x(e.imageBase)} and ntdll.dll at ${x(e.ntdllBase)}; any other DLL is left for the loader in stage 6.`,
  ],
  'process.peb': [
    (e) =>
      `The PEB at ${x(e.peb)} lets user code read, with no system call, where its image is, that there ${e.processors === 1 ? 'is' : 'are'} ${count(e.processors, 'processor')}, and that this is Windows ${version(e)}.`,
  ],
  'process.version-override': [
    (e) =>
      `The image's Win32VersionValue is ${x(e.win32VersionValue)}, so the PEB, and with it GetVersion, now says Windows ${version(e)} on platform ${e.platform}.`,
    () => "The image's Win32VersionValue is 0, so the PEB keeps the system's own version.",
  ],
  'process.audit': [
    (e) => `Process auditing is on, so record ${e.record} goes to the security log, and 593 will at exit.`,
    () => 'Process auditing is off (try --audit), so nothing goes to the security log.',
  ],
  'process.job': [
    (e) =>
      `The parent is in the job at ${x(e.job)}, so the child joins it, which makes ${e.activeProcesses} active members.`,
    (e) =>
      e.brokeAway
        ? `The parent's job at ${x(e.job)} allows breakaway, and the child stays outside it.`
        : 'The parent is in no job, so neither is the child.',
  ],
  'process.up-system-only': [
    (e) =>
      `The image is marked IMAGE_FILE_UP_SYSTEM_ONLY, so all its threads will run on CPU ${e.processor} (mask ${short(e.mask)}); the next such launch gets the next CPU.`,
    () => 'The image is not marked IMAGE_FILE_UP_SYSTEM_ONLY, so it is not tied to one processor.',
  ],
  'process.image-affinity': [
    (e) =>
      `The load configuration's affinity mask ${affinity(e.mask)} is copied to the PEB, ${e.usable ? "and the loader will make it the process's affinity" : 'but it names a processor that this machine lacks, so the loader will ignore it'}.`,
    (e) =>
      e.mask
        ? `The load configuration's mask ${short(e.mask)} gives way to IMAGE_FILE_UP_SYSTEM_ONLY.`
        : "The image's load configuration has no affinity mask.",
  ],
  'process.link': [
    (e) => `The EPROCESS goes to the tail of PsActiveProcessHead (${x(e.head)}), so from now on process lists show it.`,
  ],
  'process.handle': [
    (e) =>
      `Its creation time is set to ${e.createTime} and the parent gets handle ${short(e.handle)} to it; nothing can run in it, as it has no thread.`,
  ],

  'thread.stack': [
    (e) =>
      `The image's stack sizes are rounded up, the reserve to 256 KB at least: ${kilobytes(e.reserve)} is reserved below ${x(e.stackBase)} and ${kilobytes(e.commit)} committed, ${e.commit < e.reserve ? 'over a guard page through which it grows' : 'which leaves no room for a guard page'}; the initial context has the entry point in EAX and the PEB in EBX (on x64, RCX and RDX).`,
  ],
  'thread.count': [
    (e) =>
      `NtCreateThread calls PspCreateThread, which makes system threads too, and first raises the process's thread count to ${e.activeThreads}.`,
  ],
  'thread.ethread': [(e) => `The ETHREAD at ${x(e.ethread)} is linked into the process's list of threads.`],
  'thread.id': [
    (e) =>
      `The thread gets id ${e.tid}, from the same table as process ids, so no thread shares a number with a process.`,
  ],
  'thread.teb': [
    (e) =>
      `The TEB at ${x(e.teb)}, which FS (on x64, GS) will point to whenever this thread runs, holds its ids, its stack's bounds and the PEB's address.`,
    () => 'A system thread never runs in user mode, so it has no TEB.',
  ],
  'thread.start-address': [
    (e) =>
      `The ETHREAD keeps two start addresses: kernel32's start function at ${x(e.startAddress)}, and the program's own at ${x(e.win32StartAddress)}.`,
    () => 'A system thread starts in the kernel, so it has no user start address.',
  ],
  'thread.kthread': [
    (e) =>
      `KeInitThread gives it the process's priority ${e.priority}, quantum and affinity, ideal processor ${e.idealProcessor}, and a kernel stack whose trap frame (${x(e.trapFrame)}) holds the initial context; its state is ${e.state}.`,
  ],
  'thread.notify': [
    (e) =>
      e.routines
        ? `${count(e.routines, 'registered notify routine')} heard of it, before it could run.`
        : 'Notify routines would hear of it now, before it can run, but none is registered.',
  ],
  'thread.access-check': [
    (e) =>
      `The thread will use its process's token (${x(e.token)}), and process ${e.creator} may create it, since its handle has PROCESS_CREATE_THREAD.`,
    () => 'The kernel needs no permission to create a thread of its own.',
  ],
  'thread.ready': [
    (e) =>
      `The thread is handed to the scheduler, but with a suspend count of ${e.suspendCount}, so it runs no user code until it is resumed.`,
  ],

  'csrss.restricted-token': [
    (e) =>
      `By ${e.rule}, software restriction policy runs it as "${e.level}", so its token is replaced by a restricted one (${x(e.token)}).`,
    (e) => `By ${e.rule}, software restriction policy leaves it unrestricted (try --policy), so it keeps its token.`,
  ],
  'csrss.message': [
    (e) =>
      `kernel32 sends csrss the handles ${short(e.processHandle)} and ${short(e.threadHandle)}, the creation flags ${short(e.flags)} and the parent's id ${e.parent}, says that this is a ${e.gui ? 'GUI' : 'console'} program, and waits for the reply.`,
  ],
  'csrss.duplicate-handles': [
    (e) =>
      `csrss duplicates both handles into its own table, so the process's handle count goes from ${e.handleCount - 1} to ${e.handleCount}.`,
  ],
  'csrss.priority-class': [
    (e) =>
      `No priority class was given, so it is ${e.priorityClass} (base priority ${e.basePriority}); only a parent below Normal passes its own class on.`,
    (e) =>
      `The caller gave a priority class, so there is nothing to choose: it is ${e.priorityClass} (base priority ${e.basePriority}).`,
  ],
  'csrss.process-block': [(e) => `csrss makes its own record of the process, the CSR_PROCESS at ${x(e.record)}.`],
  'csrss.exception-port': [
    (e) =>
      `csrss's port (${x(e.port)}) becomes the exception port, so csrss hears of any exception that the process does not handle.`,
  ],
  'csrss.debug-port': [
    (e) =>
      `${e.inherited ? 'Its parent is being debugged' : 'The caller asked to debug it'}, so it gets the debug port ${x(e.port)}, through which its events reach the debugger.`,
    () => `It was not created with DEBUG_PROCESS (${short(DEBUG_PROCESS)}), so it has no debug port.`,
  ],
  'csrss.thread-block': [(e) => `csrss makes its own record of the thread, the CSR_THREAD at ${x(e.record)}.`],
  'csrss.thread-list': [
    (e) => `That record joins the CSR_PROCESS's list, which now has ${count(e.threadCount, 'thread')}.`,
  ],
  'csrss.session-count': [(e) => `The number of processes in session ${e.session} rises to ${e.processCount}.`],
  'csrss.shutdown-level': [
    (e) => `Its shutdown level is ${short(e.level)}; at shutdown, processes with higher levels are ended first.`,
  ],
  'csrss.process-list': [(e) => `The CSR_PROCESS joins csrss's list of Windows processes (${x(e.head)}).`],
  'csrss.w32process': [
    (e) => `The window manager's record, the W32PROCESS at ${x(e.w32process)}, is hung from EPROCESS.Win32Process.`,
  ],
  'csrss.start-cursor': [
    (e) =>
      `The cursor becomes an arrow with an hourglass, for ${(e.timeout as number) / 1000} s or, after a GUI call, for up to 5 s more until a window shows.`,
    () => 'The caller gave STARTF_FORCEOFFFEEDBACK, so the cursor stays an arrow.',
  ],

  'start.resume': [
    () =>
      "The thread is resumed, and CreateProcess has succeeded, whatever the new process's loader may yet find missing.",
    () => 'The caller gave CREATE_SUSPENDED, so CreateProcess returns with the thread still suspended.',
  ],
  'start.ki-thread-startup': [
    (e) =>
      `CPU ${e.cpu} takes the thread; KiThreadStartup queues the loader as an APC, and leaves for user mode through the trap frame (to ${x(e.eip)}, with the stack at ${x(e.esp)}).`,
  ],
  'start.loader': [
    (e) =>
      `LdrInitializeThunk has made the heap (${x(e.ProcessHeap)}) and the module lists, bound the imports, set up TLS, and initialised ${e.initialized.join(', ')}.`,
  ],
  'start.base-process-start': [
    (e) =>
      `BaseProcessStart, x86 code in kernel32, ${e.exceptionRecord ? `has installed the outermost exception handler (${x(e.exceptionRecord)})` : 'has the outermost exception handler in its unwind data'}, and on CPU ${e.cpu} calls the entry point at ${x(e.entryPoint)}.`,
  ],
};

/** For an event that is a step of process creation. It holds guest text, such as the program's name. */
export function sentenceFor(event: KernelEvent): string {
  const [applied, skipped = applied] = SENTENCES[event.event as StepId];
  return (event.applied ? applied : skipped)(event as never);
}
