// What each API and service means for the order between threads, and for the memory that it reads or writes.
import { Logged } from '../../../emulator/engine.js';
import { STATUS_ABANDONED, STATUS_PENDING, STATUS_USER_APC } from '../../../kernel/rtl/status.js';

/** One call, as a rule sees it. A key is an address, a kernel object or one of the names below. */
export interface Step {
  argument(index: number): number;
  /** 0 where there is no memory. */
  pointerAt(address: number, index?: number): number;
  wordAt(address: number): number;
  lengthOf(string: number): number;
  objectOf(handle: number): unknown;
  acquire(key: unknown): void;
  release(key: unknown): void;
  /** The thread that the handle stands for follows the caller from now on, or the caller follows it. */
  handOver(handle: number, direction: 'to' | 'from'): void;
  /** While it serves a pool, a thread passes what it acquires on to the work, and releases for the work that is done. */
  serve(isServing: boolean): void;
  touch(kind: Logged, address: number, length: number): void;
}

export interface Rule {
  before?(step: Step): void;
  after?(step: Step, result: number): void;
  /** Around each call of the program's code that the API makes. */
  calling?(step: Step): void;
  called?(step: Step): void;
}

/** Pipes, sockets, ports, messages and APCs are not told apart: whoever receives follows all who have sent. */
const SENT = 'sent';
/** Likewise for work that is given to a thread pool, and for work that it has done. */
export const QUEUED = 'queued';
export const DONE = 'done';
const MAXIMUM_WAIT_OBJECTS = 64;
const WAIT_ALL = 0;

type Key = (step: Step) => unknown;
const address =
  (index: number, offset = 0): Key =>
  (step) =>
    step.argument(index) + offset;
const object =
  (index: number): Key =>
  (step) =>
    step.objectOf(step.argument(index));
const named =
  (name: string): Key =>
  () =>
    name;
const runtimeLock: Key = (step) => `lock ${step.argument(0)}`;
/** Readers release to another key, which only writers acquire. */
const readers = (index: number): Key => address(index, 1);

const each = (action: 'acquire' | 'release', keys: Key[]) => (step: Step) => {
  for (const key of keys) step[action](key(step));
};
const releases = (...keys: Key[]): Rule => ({ before: each('release', keys) });
const acquires = (...keys: Key[]): Rule => ({ after: each('acquire', keys) });
const tries = (...keys: Key[]): Rule => ({ after: (step, result) => result && each('acquire', keys)(step) });
const passes = (...keys: Key[]): Rule => ({ ...releases(...keys), ...acquires(...keys) });

const touches = (source: number, target: number, length: (step: Step, result: number) => number): Rule => ({
  after(step, result) {
    if (source >= 0) step.touch(Logged.Read, step.argument(source), length(step, result));
    if (target >= 0) step.touch(Logged.Write, step.argument(target), length(step, result));
  },
});
const NONE = -1;
const transferred = (step: Step, succeeded: number): number => succeeded && step.wordAt(step.argument(3));

/** For the calls that the program itself makes. Locks that the system takes on its own order nothing of the program's. */
export const apiRules = (): [RegExp, Rule][] => [
  [/^Rtl(EnterCriticalSection|AcquireSRWLockShared|WaitOnAddress)$|^(WaitOnAddress|HeapLock)$/, acquires(address(0))],
  [/^RtlAcquire(SRWLockExclusive|Resource.*)$/, acquires(address(0), readers(0))],
  [/^RtlTry(EnterCriticalSection|AcquireSRWLockShared)$/, tries(address(0))],
  [/^RtlTryAcquireSRWLockExclusive$/, tries(address(0), readers(0))],
  [/^Rtl(LeaveCriticalSection|Release(SRWLockExclusive|Resource)|WakeAddress.*)$|^HeapUnlock$/, releases(address(0))],
  [/^RtlReleaseSRWLockShared$/, releases(readers(0))],
  [/^(Rtl)?SleepConditionVariable/, { ...releases(address(1)), ...acquires(address(1), readers(1)) }],
  [/^RtlInterlocked.*SList|^RtlFirstEntrySList$|^RtlConvert.*(Shared|Exclusive)/, passes(address(0))],
  [/^InitOnceBeginInitialize$/, acquires(address(0))],
  [/^InitOnceComplete$/, releases(address(0))],
  [
    /^InitOnceExecuteOnce$/,
    { ...acquires(address(0)), calling: each('acquire', [address(0)]), called: each('release', [address(0)]) },
  ],
  [/^_lock(_file|_locales)?$/, acquires(runtimeLock)],
  [/^_unlock(_file|_locales)?$/, releases(runtimeLock)],
  [/^(WaitFor|Close)Threadpool|^(Rtl)?(DeleteTimer|(Un|De)registerWait)/, acquires(named(DONE))],
  [
    /Threadpool|WorkItem|TimerQueueTimer|^Rtl(Create|Update)Timer$|RegisterWait|^timeSetEvent$/,
    releases(named(QUEUED)),
  ],
  [/^(mem(cpy|move)|Rtl(Move|Copy)Memory)$/, touches(1, 0, (step) => step.argument(2))],
  [/^memset$/, touches(NONE, 0, (step) => step.argument(2))],
  [/^Rtl(Zero|Fill)Memory$/, touches(NONE, 0, (step) => step.argument(1))],
  [/^(strcpy|lstrcpyA)$/, touches(1, 0, (step) => step.lengthOf(step.argument(0)) + 1)],
  [/^(strcat|v?sprintf)$/, touches(NONE, 0, (step) => step.lengthOf(step.argument(0)) + 1)],
  [/^(strlen|lstrlenA)$/, touches(0, NONE, (_, length) => length)],
  [/^fread$/, touches(NONE, 0, (step, count) => count * step.argument(1))],
  [/^fwrite$/, touches(0, NONE, (step, count) => count * step.argument(1))],
  [/^ReadFile$/, touches(NONE, 1, transferred)],
  [/^WriteFile$/, touches(1, NONE, transferred)],
];

/** For the start routine of a pool's threads. */
export const poolRule = (): Rule => ({
  before: (step) => step.serve(true),
  calling(step) {
    step.serve(false);
    step.acquire(QUEUED);
  },
  called(step) {
    step.release(DONE);
    step.serve(true);
  },
});

function waited(step: Step, handles: number[], status: number, all: boolean): void {
  const index = status & ~STATUS_ABANDONED;
  if (status === STATUS_USER_APC) step.acquire(SENT);
  else if (index >= 0 && index < handles.length)
    for (const handle of all ? handles : [handles[index]]) step.acquire(step.objectOf(handle));
}

const waits = (index: number): Rule => ({
  after: (step, status) => waited(step, [step.argument(index)], status, true),
});

export const serviceRules = (): [RegExp, Rule][] => [
  [/^Nt(SetEvent.*|PulseEvent|Release(Mutant|Semaphore))$/, releases(object(0))],
  [/^NtSetTimer$/, releases(object(0), named(SENT))],
  [/^NtWaitForSingleObject$/, waits(0)],
  [/^NtSignalAndWaitForSingleObject$/, { ...releases(object(0)), ...waits(1) }],
  [
    /^NtWaitForMultipleObjects$/,
    {
      after(step, status) {
        const length = Math.min(step.argument(0) >>> 0, MAXIMUM_WAIT_OBJECTS);
        const handles = Array.from({ length }, (_, index) => step.pointerAt(step.argument(1), index));
        waited(step, handles, status, (step.argument(2) | 0) === WAIT_ALL);
      },
    },
  ],
  [/^NtDelayExecution$/, { after: (step, status) => waited(step, [], status, true) }],
  [/^NtQuery(InformationThread|Event|Semaphore)$/, acquires(object(0))],
  [/^Nt(Alert)?ResumeThread$/, { before: (step) => step.handOver(step.argument(0), 'to') }],
  [/^Nt(Suspend|GetContext)Thread$/, { after: (step) => step.handOver(step.argument(0), 'from') }],
  [/^Nt(SetIoCompletion|QueueApcThread|UnlockFile|User(Post|Send|Reply)Message)$/, releases(named(SENT))],
  [/^Nt(RemoveIoCompletion(Ex)?|TestAlert|LockFile|User(GetMessage|WaitMessage|WaitReply))$/, acquires(named(SENT))],
  [/^NtWriteFile/, releases(named(SENT), object(1))],
  [/^Nt(DeviceIo|Fs)ControlFile$/, { ...releases(named(SENT), object(1)), ...acquires(named(SENT)) }],
  [
    /^Nt(ReadFile|NotifyChange)/,
    {
      before: (step) => (step.argument(1) || step.argument(3)) && each('release', [named(SENT), object(1)])(step),
      after: (step, status) => status === STATUS_PENDING || step.acquire(SENT),
    },
  ],
];
