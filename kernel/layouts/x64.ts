// Where the fields of the structures that a program can see lie on XP x64 (5.2.3790), from the same source as the rest.
// A list begins with the size. Each field keeps its 32-bit name, and its type with pointers widened, unless one follows
// a colon. A field that is not listed does not exist there.

export const LIST_ENTRY = `
  10 Flink@0 Blink@8`;

export const UNICODE_STRING = `
  10 Length@0 MaximumLength@2 Buffer@8`;

export const CLIENT_ID = `
  10 UniqueProcess@0:Handle UniqueThread@8:Handle`;

export const OBJECT_ATTRIBUTES = `
  30 Length@0 RootDirectory@8:Handle ObjectName@10 Attributes@18 SecurityDescriptor@20 SecurityQualityOfService@28`;

export const ACTIVATION_CONTEXT_STACK = `
  20 ActiveFrame@0 FrameListCache@8 Flags@18 NextCookieSequenceNumber@1c`;

export const RTL_CRITICAL_SECTION = `
  28 DebugInfo@0 LockCount@8 RecursionCount@c OwningThread@10 LockSemaphore@18:Handle SpinCount@20:UintPtr`;

export const RTL_BITMAP = `
  10 SizeOfBitMap@0 Buffer@8`;

export const EXCEPTION_RECORD = `
  98 ExceptionCode@0 ExceptionFlags@4 ExceptionRecord@8 ExceptionAddress@10 NumberParameters@18
  ExceptionInformation@20:UintPtr`;

export const EXCEPTION_POINTERS = `
  10 ExceptionRecord@0 ContextRecord@8`;

export const EXCEPTION_REGISTRATION_RECORD = `
  10 Next@0 Handler@8`;

export const PEB = `
  358 InheritedAddressSpace@0 ReadImageFileExecOptions@1 BeingDebugged@2 SpareBool@3 Mutant@8:Handle
  ImageBaseAddress@10 Ldr@18 ProcessParameters@20 SubSystemData@28 ProcessHeap@30 FastPebLock@38
  FastPebLockRoutine@40 FastPebUnlockRoutine@48 EnvironmentUpdateCount@50 KernelCallbackTable@58 SystemReserved@60
  FreeList@68 TlsExpansionCounter@70 TlsBitmap@78 TlsBitmapBits@80 ReadOnlySharedMemoryBase@88
  ReadOnlySharedMemoryHeap@90 ReadOnlyStaticServerData@98 AnsiCodePageData@a0 OemCodePageData@a8
  UnicodeCaseTableData@b0 NumberOfProcessors@b8 NtGlobalFlag@bc CriticalSectionTimeout@c0
  HeapSegmentReserve@c8:UintPtr HeapSegmentCommit@d0:UintPtr HeapDeCommitTotalFreeThreshold@d8:UintPtr
  HeapDeCommitFreeBlockThreshold@e0:UintPtr NumberOfHeaps@e8 MaximumNumberOfHeaps@ec ProcessHeaps@f0
  GdiSharedHandleTable@f8 ProcessStarterHelper@100 GdiDCAttributeList@108 LoaderLock@110 OSMajorVersion@118
  OSMinorVersion@11c OSBuildNumber@120 OSCSDVersion@122 OSPlatformId@124 ImageSubsystem@128
  ImageSubsystemMajorVersion@12c ImageSubsystemMinorVersion@130 ImageProcessAffinityMask@138:UintPtr
  PostProcessInitRoutine@230 TlsExpansionBitmap@238 TlsExpansionBitmapBits@240 SessionId@2c0 AppCompatFlags@2c8
  AppCompatFlagsUser@2d0 pShimData@2d8 AppCompatInfo@2e0 CSDVersion@2e8 ActivationContextData@2f8
  ProcessAssemblyStorageMap@300 SystemDefaultActivationContextData@308 SystemAssemblyStorageMap@310
  MinimumStackCommit@318:UintPtr`;

export const PEB_LDR_DATA = `
  48 Length@0 Initialized@4 SsHandle@8 InLoadOrderModuleList@10 InMemoryOrderModuleList@20
  InInitializationOrderModuleList@30 EntryInProgress@40`;

export const LDR_DATA_TABLE_ENTRY = `
  98 InLoadOrderLinks@0 InMemoryOrderLinks@10 InInitializationOrderLinks@20 DllBase@30 EntryPoint@38 SizeOfImage@40
  FullDllName@48 BaseDllName@58 Flags@68 LoadCount@6c TlsIndex@6e HashLinks@70 SectionPointer@70 CheckSum@78
  TimeDateStamp@80 LoadedImports@80 EntryPointActivationContext@88 PatchInformation@90`;

export const CURDIR = `
  18 DosPath@0 Handle@10:Handle`;

export const RTL_USER_PROCESS_PARAMETERS = `
  3f0 MaximumLength@0 Length@4 Flags@8 DebugFlags@c ConsoleHandle@10:Handle ConsoleFlags@18 StandardInput@20:Handle
  StandardOutput@28:Handle StandardError@30:Handle CurrentDirectory@38 DllPath@50 ImagePathName@60 CommandLine@70
  Environment@80 StartingX@88 StartingY@8c CountX@90 CountY@94 CountCharsX@98 CountCharsY@9c FillAttribute@a0
  WindowFlags@a4 ShowWindowFlags@a8 WindowTitle@b0 DesktopInfo@c0 ShellInfo@d0 RuntimeData@e0`;

export const NT_TIB = `
  38 ExceptionList@0 StackBase@8 StackLimit@10 SubSystemTib@18 FiberData@20 Version@20 ArbitraryUserPointer@28
  Self@30`;

export const TEB = `
  17d8 NtTib@0 EnvironmentPointer@38 ClientId@40 ActiveRpcHandle@50 ThreadLocalStoragePointer@58
  ProcessEnvironmentBlock@60 LastErrorValue@68 CountOfOwnedCriticalSections@6c CsrClientThread@70 Win32ThreadInfo@78
  User32Reserved@80 UserReserved@e8 WOW32Reserved@100 CurrentLocale@108 FpSoftwareStatusRegister@10c
  SystemReserved1@110 ExceptionCode@2c0
  ActivationContextStack@2d0 RealClientId@7d8 GdiCachedProcessHandle@7e8 GdiClientPID@7f0
  GdiClientTID@7f4 GdiThreadLocalInfo@7f8 Win32ClientInfo@800:UintPtr glDispatchTable@9f0 glReserved1@1138:UintPtr
  glReserved2@1220 glSectionInfo@1228 glSection@1230 glTable@1238 glCurrentRC@1240 glContext@1248
  LastStatusValue@1250 StaticUnicodeString@1258 StaticUnicodeBuffer@1268 DeallocationStack@1478 TlsSlots@1480
  TlsLinks@1680 Vdm@1690 ReservedForNtRpc@1698 DbgSsReserved@16a0 HardErrorsAreDisabled@16b0 WinSockData@1738
  GdiBatchCount@1740 InDbgPrint@1744 FreeStackOnTermination@1745 HasFiberData@1746 IdealProcessor@1747 Spare3@1748
  ReservedForPerf@1750 ReservedForOle@1758 WaitingOnLoaderLock@1760 TlsExpansionSlots@1780 ImpersonationLocale@1798
  IsImpersonating@179c NlsCache@17a0 pShimData@17a8 HeapVirtualAffinity@17b0 CurrentTransactionHandle@17b8
  ActiveFrame@17c0 SafeThunkCall@17d0 BooleanSpare@17d1`;
