// Every kernel event, with its values. Those of a step that may not apply are absent when it does not.
import type { Registers } from './ke/registers.js';

type Numbers<Name extends string> = Record<Name, number>;
type Texts<Name extends string> = Record<Name, string>;
export type Version = Numbers<'major' | 'minor' | 'build' | 'platform'>;
/** Why a processor's last thread has left it: `quantum` is a preemption by an equal, and `moved` a change of affinity. */
export type SwitchReason = 'idle' | 'waited' | 'exited' | 'preempted' | 'quantum' | 'yielded' | 'moved';
type Exception = Numbers<'code' | 'address'> & { parameters: number[] };

interface Steps {
  'image.open': Texts<'path' | 'commandLine'> &
    Numbers<'imageBase' | 'sizeOfImage' | 'subsystem'> & { debugger?: string };
  'process.eprocess': Numbers<'eprocess' | 'parent' | 'handleTable' | 'inheritedHandles' | 'token' | 'affinity'>;
  'process.address-space': Numbers<'directoryTableBase'>;
  'process.kprocess': Numbers<'basePriority' | 'quantum' | 'threadSeed'>;
  'process.map-image': Numbers<'imageBase' | 'imageSize' | 'ntdllBase'>;
  'process.peb': Numbers<'peb' | 'processors' | 'subsystem'> & Version;
  'process.version-override': Numbers<'win32VersionValue'> & Partial<Version>;
  'process.audit': { record?: number; text?: string };
  'process.job': { job?: number; activeProcesses?: number; brokeAway?: boolean };
  'process.up-system-only': { processor?: number; mask?: number };
  'process.image-affinity': { mask: number; usable?: boolean };
  'process.link': Numbers<'head' | 'links' | 'previous'>;
  'process.handle': { handle: number; createTime: string };
  'thread.stack': Numbers<'stackBase' | 'stackLimit' | 'reserve' | 'commit' | 'eip' | 'eax' | 'ebx'>;
  'thread.count': Numbers<'activeThreads'>;
  'thread.ethread': Numbers<'ethread'>;
  'thread.id': object;
  'thread.teb': { teb?: number };
  'thread.start-address': { startAddress?: number; win32StartAddress?: number };
  'thread.kthread': Numbers<'priority' | 'affinity' | 'quantum' | 'idealProcessor' | 'kernelStack' | 'trapFrame'> &
    Texts<'state'>;
  'thread.notify': Numbers<'routines'>;
  'thread.access-check': { token?: number; creator?: number; processAccess?: number };
  'thread.ready': { suspendCount: number; state: string };
  'csrss.restricted-token': Texts<'level' | 'rule'> & { token?: number };
  'csrss.message': Numbers<'processHandle' | 'threadHandle' | 'flags' | 'parent'> & { gui: boolean };
  'csrss.duplicate-handles': Numbers<'processHandle' | 'threadHandle' | 'handleCount'>;
  'csrss.priority-class': { priorityClass: string; basePriority: number };
  'csrss.process-block': Numbers<'record'>;
  'csrss.exception-port': Numbers<'port'>;
  'csrss.debug-port': { port?: number; inherited?: boolean };
  'csrss.thread-block': Numbers<'record'>;
  'csrss.thread-list': Numbers<'threadCount'>;
  'csrss.session-count': Numbers<'session' | 'processCount'>;
  'csrss.shutdown-level': Numbers<'level'>;
  'csrss.process-list': Numbers<'head'>;
  'csrss.w32process': Numbers<'w32process'>;
  'csrss.start-cursor': { timeout?: number };
  'start.resume': Numbers<'suspendCount'>;
  'start.ki-thread-startup': Numbers<'cpu' | 'trapFrame' | 'eip' | 'esp'>;
  'start.loader': { ProcessHeap: number; modules: { name: string; base: number }[]; initialized: string[] };
  'start.base-process-start': Numbers<'cpu' | 'baseProcessStart' | 'exceptionRecord' | 'entryPoint'>;
}

export interface Events extends Steps {
  'image.load': { path: string; base: number; size: number };
  'launch.failure': Texts<'path' | 'message'>;
  'loader.failure': { status: number; message: string };
  'process.affinity': Numbers<'mask'>;
  'thread.switch': Numbers<'cpu' | 'cpuTime' | 'priority' | 'previous'> & { reason: SwitchReason };
  'thread.starvation-boost': Numbers<'from'>;
  exception: Exception & { firstChance: boolean };
  'csrss.exception': Exception & { registers: Registers };
  'debug.event': Texts<'kind'>;
  'debug.string': { text: string | null };
  'cursor.gui-call': { extended: boolean };
  'cursor.revert': Texts<'reason'>;
  'network.unreachable': Texts<'protocol' | 'host'> & Numbers<'port'>;
  'network.lookup': Texts<'name'>;
  'user.action': { action: string };
  'user.window': { handle: number; className: string; text: string };
  'user.message-box': { caption: string | null; text: string | null; answer: string };
  'csrss.shutdown': Numbers<'level'>;
  'thread.exit': Numbers<'exitCode'>;
  'process.exit': Numbers<'exitCode'>;
  'process.audit-exit': { record: number; text: string };
}

export type EventId = keyof Events;

/** The process, and the thread, that an event is about. */
export interface Subject {
  pid: number;
  tid?: number;
}

/** `applied` is for a step of process creation: false if its condition did not hold. */
export type ValuesOf<Id extends EventId> = Events[Id] & { tid?: number; applied?: boolean };

interface Moment {
  /** For a step of process creation, 1 to 6. */
  stage?: number;
  /** Virtual nanoseconds since boot. */
  time: number;
  /** Instructions run so far, on all cores. */
  instructions: number;
}

export type KernelEvent<Id extends EventId = EventId> = {
  [Each in Id]: { event: Each } & Subject & ValuesOf<Each> & Moment;
}[Id];
