// Rights, information classes and priorities of processes, threads, jobs and debug objects.

export const PROCESS_TERMINATE = 0x1;
export const PROCESS_CREATE_THREAD = 0x2;
export const PROCESS_SET_SESSIONID = 0x4;
export const PROCESS_VM_OPERATION = 0x8;
export const PROCESS_VM_READ = 0x10;
export const PROCESS_VM_WRITE = 0x20;
export const PROCESS_DUP_HANDLE = 0x40;
export const PROCESS_CREATE_PROCESS = 0x80;
export const PROCESS_SET_QUOTA = 0x100;
export const PROCESS_SET_INFORMATION = 0x200;
export const PROCESS_QUERY_INFORMATION = 0x400;
export const PROCESS_SUSPEND_RESUME = 0x800;
export const PROCESS_ALL_ACCESS = 0x1f0fff;

export const THREAD_TERMINATE = 0x1;
export const THREAD_SUSPEND_RESUME = 0x2;
export const THREAD_ALERT = 0x4;
export const THREAD_GET_CONTEXT = 0x8;
export const THREAD_SET_CONTEXT = 0x10;
export const THREAD_SET_INFORMATION = 0x20;
export const THREAD_QUERY_INFORMATION = 0x40;
export const THREAD_SET_THREAD_TOKEN = 0x80;
export const THREAD_IMPERSONATE = 0x100;
export const THREAD_DIRECT_IMPERSONATION = 0x200;
export const THREAD_ALL_ACCESS = 0x1f03ff;

/** Later than XP, and asked for by today's programs. */
export const PROCESS_QUERY_LIMITED_INFORMATION = 0x1000;
export const THREAD_SET_LIMITED_INFORMATION = 0x400;
export const THREAD_QUERY_LIMITED_INFORMATION = 0x800;

export const JOB_OBJECT_ASSIGN_PROCESS = 0x1;
export const JOB_OBJECT_SET_ATTRIBUTES = 0x2;
export const JOB_OBJECT_QUERY = 0x4;
export const JOB_OBJECT_TERMINATE = 0x8;
export const JOB_OBJECT_ALL_ACCESS = 0x1f001f;

export const DEBUG_READ_EVENT = 0x1;
export const DEBUG_PROCESS_ASSIGN = 0x2;
export const DEBUG_SET_INFORMATION = 0x4;
export const DEBUG_ALL_ACCESS = 0x1f000f;
export const DEBUG_KILL_ON_CLOSE = 0x1;
export const DEBUG_OBJECT_FLAGS_INFORMATION = 1;
/** The element of TEB.DbgSsReserved that holds a debugger thread's handle to its debug object. */
export const DEBUG_OBJECT_SLOT = 1;

/** Later than XP. */
export const DBG_REPLY_LATER = 0x40010001;
export const DBG_EXCEPTION_HANDLED = 0x10001;
export const DBG_CONTINUE = 0x10002;
export const DBG_TERMINATE_THREAD = 0x40010003;
export const DBG_TERMINATE_PROCESS = 0x40010004;
export const DBG_PRINTEXCEPTION_C = 0x40010006;
export const DBG_RIPEXCEPTION = 0x40010007;
export const DBG_EXCEPTION_NOT_HANDLED = 0x80010001;

/** DBG_STATE. */
export const enum DebugState {
  CreateThread = 2,
  CreateProcess,
  ExitThread,
  ExitProcess,
  Exception,
  Breakpoint,
  SingleStep,
  LoadDll,
  UnloadDll,
}

/** DEBUG_EVENT.dwDebugEventCode. */
export const enum DebugEventCode {
  Exception = 1,
  CreateThread,
  CreateProcess,
  ExitThread,
  ExitProcess,
  LoadDll,
  UnloadDll,
  OutputDebugString,
  Rip,
}

/** PROCESSINFOCLASS. Those after ImageInformation are later than XP. */
export const enum ProcessClass {
  Basic = 0,
  QuotaLimits = 1,
  IoCounters = 2,
  VmCounters = 3,
  Times = 4,
  BasePriority = 5,
  RaisePriority = 6,
  DebugPort = 7,
  ExceptionPort = 8,
  AccessToken = 9,
  LdtInformation = 10,
  LdtSize = 11,
  DefaultHardErrorMode = 12,
  PooledUsageAndLimits = 14,
  WorkingSetWatch = 15,
  UserModeIopl = 16,
  EnableAlignmentFaultFixup = 17,
  PriorityClass = 18,
  HandleCount = 20,
  AffinityMask = 21,
  PriorityBoost = 22,
  DeviceMap = 23,
  Session = 24,
  Foreground = 25,
  Wow64 = 26,
  ImageFileName = 27,
  LuidDeviceMapsEnabled = 28,
  BreakOnTermination = 29,
  DebugObjectHandle = 30,
  DebugFlags = 31,
  HandleTracing = 32,
  ExecuteFlags = 34,
  Cookie = 36,
  ImageInformation = 37,
  ThreadStackAllocation = 41,
  ImageFileNameWin32 = 43,
}

/** THREADINFOCLASS. Those after BreakOnTermination are later than XP. */
export const enum ThreadClass {
  Basic = 0,
  Times = 1,
  Priority = 2,
  BasePriority = 3,
  AffinityMask = 4,
  ImpersonationToken = 5,
  DescriptorTableEntry = 6,
  EnableAlignmentFaultFixup = 7,
  Win32StartAddress = 9,
  ZeroTlsCell = 10,
  PerformanceCount = 11,
  AmILastThread = 12,
  IdealProcessor = 13,
  PriorityBoost = 14,
  SetTlsArrayAddress = 15,
  IsIoPending = 16,
  HideFromDebugger = 17,
  BreakOnTermination = 18,
  IsTerminated = 20,
  Wow64Context = 29,
  GroupInformation = 30,
  IdealProcessorEx = 33,
  SuspendCount = 35,
  Name = 38,
}

/** JOBOBJECTINFOCLASS. */
export const enum JobClass {
  BasicAccounting = 1,
  BasicLimit = 2,
  ProcessIdList = 3,
  UiRestrictions = 4,
  SecurityLimit = 5,
  EndOfJobTime = 6,
  CompletionPort = 7,
  BasicAndIoAccounting = 8,
  ExtendedLimit = 9,
}

/** EPROCESS.PriorityClass. */
export enum PriorityClass {
  Idle = 1,
  Normal = 2,
  High = 3,
  Realtime = 4,
  BelowNormal = 5,
  AboveNormal = 6,
}

/** From the lowest, each with its Win32 flag and its base priority. Of several flags, the lowest class wins. */
export const PRIORITY_CLASSES = [
  { value: PriorityClass.Idle, flag: 0x40, base: 4 },
  { value: PriorityClass.BelowNormal, flag: 0x4000, base: 6 },
  { value: PriorityClass.Normal, flag: 0x20, base: 8 },
  { value: PriorityClass.AboveNormal, flag: 0x8000, base: 10 },
  { value: PriorityClass.High, flag: 0x80, base: 13 },
  { value: PriorityClass.Realtime, flag: 0x100, base: 24 },
] as const;

/** As a thread's level, this and its negative pin the thread to an end of its range. */
export const SATURATED_LEVEL = 16;
/** As an ideal processor, it only asks for the present one. */
export const MAXIMUM_PROCESSORS = 32;
/** As both limits of a working set, it asks for the set to be emptied. */
export const TRIM_WORKING_SET = -1;

/** SYSTEM_INFORMATION_CLASS. Those after LogicalProcessor are later than XP. */
export const enum SystemClass {
  Basic = 0,
  Processor = 1,
  Performance = 2,
  TimeOfDay = 3,
  Process = 5,
  ProcessorPerformance = 8,
  Flags = 9,
  Module = 11,
  Handle = 16,
  PageFile = 18,
  FileCache = 21,
  Interrupt = 23,
  TimeAdjustment = 28,
  KernelDebugger = 35,
  RegistryQuota = 37,
  RangeStart = 50,
  ExtendedProcess = 57,
  RecommendedSharedDataAlignment = 58,
  EmulationBasic = 62,
  EmulationProcessor = 63,
  ExtendedHandle = 64,
  LogicalProcessor = 73,
  LogicalProcessorEx = 107,
  CpuSet = 175,
}

/** POWER_INFORMATION_LEVEL. */
export const enum PowerLevel {
  Capabilities = 4,
  BatteryState = 5,
  Processor = 11,
}

export const ES_CONTINUOUS = 0x80000000;
/** EPROCESS.DefaultHardErrorProcessing is the error mode with this bit inverted. */
export const SEM_FAILCRITICALERRORS = 1;
/** In the status of a hard error: it is shown whatever the error mode. */
export const HARDERROR_OVERRIDE_ERRORMODE = 0x10000000;
