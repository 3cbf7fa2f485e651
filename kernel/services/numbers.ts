// XP's system services. The numbers are as tabulated by the Volatility Framework; the counts of arguments are those in
// MinGW's import library.

/** In the order of XP SP3's numbers: the name without its Nt, how many arguments it has, and its number on XP x64. */
const XP = `
  AcceptConnectPort/6/60 AccessCheck/8/61 AccessCheckAndAuditAlarm/11/26 AccessCheckByType/11/62
  AccessCheckByTypeAndAuditAlarm/16/56 AccessCheckByTypeResultList/11/63
  AccessCheckByTypeResultListAndAuditAlarm/16/64 AccessCheckByTypeResultListAndAuditAlarmByHandle/17/65 AddAtom/3/44
  AddBootEntry/2/66 AdjustGroupsToken/6/68 AdjustPrivilegesToken/6/3e AlertResumeThread/2/69 AlertThread/1/6a
  AllocateLocallyUniqueId/1/6b AllocateUserPhysicalPages/3/6c AllocateUuids/4/6d AllocateVirtualMemory/6/15
  AreMappedFilesTheSame/2/6e AssignProcessToJobObject/2/6f CallbackReturn/3/2 CancelDeviceWakeupRequest/1/70
  CancelIoFile/2/5a CancelTimer/2/5e ClearEvent/1/3b Close/1/c CloseObjectAuditAlarm/3/38 CompactKeys/2/71
  CompareTokens/3/72 CompleteConnectPort/1/73 CompressKey/1/74 ConnectPort/8/75 Continue/2/40 CreateDebugObject/4/76
  CreateDirectoryObject/3/77 CreateEvent/5/45 CreateEventPair/3/78 CreateFile/11/52 CreateIoCompletion/4/79
  CreateJobObject/3/7a CreateJobSet/3/7b CreateKey/7/1a CreateMailslotFile/8/7d CreateMutant/4/7e
  CreateNamedPipeFile/14/7f CreatePagingFile/4/80 CreatePort/5/81 CreateProcess/8/82 CreateProcessEx/9/4a
  CreateProfile/9/83 CreateSection/7/47 CreateSemaphore/5/84 CreateSymbolicLinkObject/4/85 CreateThread/8/4b
  CreateTimer/4/86 CreateToken/13/87 CreateWaitablePort/5/88 DebugActiveProcess/2/89 DebugContinue/3/8a
  DelayExecution/2/31 DeleteAtom/1/8b DeleteBootEntry/1/8c DeleteFile/1/8e DeleteKey/1/8f DeleteObjectAuditAlarm/3/90
  DeleteValueKey/2/91 DeviceIoControlFile/10/4 DisplayString/1/92 DuplicateObject/7/39 DuplicateToken/6/3f
  EnumerateBootEntries/2/93 EnumerateKey/6/2f EnumerateSystemEnvironmentValuesEx/3/95 EnumerateValueKey/6/10
  ExtendSection/2/96 FilterToken/6/97 FindAtom/3/11 FlushBuffersFile/2/48 FlushInstructionCache/3/98 FlushKey/1/99
  FlushVirtualMemory/4/9a FlushWriteBuffer/0/9b FreeUserPhysicalPages/3/9c FreeVirtualMemory/4/1b FsControlFile/10/36
  GetContextThread/2/9d GetDevicePowerState/2/9f GetPlugPlayEvent/4/a0 GetWriteWatch/7/a1
  ImpersonateAnonymousToken/1/a2 ImpersonateClientOfPort/2/1c ImpersonateThread/3/a3 InitializeRegistry/1/a4
  InitiatePowerAction/4/a5 IsProcessInJob/2/4c IsSystemResumeAutomatic/0/a6 ListenPort/2/a7 LoadDriver/1/a8
  LoadKey/2/a9 LoadKey2/3/aa LockFile/10/ac LockProductActivationKeys/2/ad LockRegistryKey/1/ae LockVirtualMemory/4/af
  MakePermanentObject/1/b0 MakeTemporaryObject/1/b1 MapUserPhysicalPages/3/b2 MapUserPhysicalPagesScatter/3/0
  MapViewOfSection/10/25 ModifyBootEntry/1/b3 NotifyChangeDirectoryFile/9/b5 NotifyChangeKey/10/b6
  NotifyChangeMultipleKeys/12/b7 OpenDirectoryObject/3/55 OpenEvent/3/3d OpenEventPair/3/b8 OpenFile/6/30
  OpenIoCompletion/3/b9 OpenJobObject/3/ba OpenKey/3/f OpenMutant/3/bc OpenObjectAuditAlarm/12/bd OpenProcess/4/23
  OpenProcessToken/3/be OpenProcessTokenEx/4/2d OpenSection/3/34 OpenSemaphore/3/bf OpenSymbolicLinkObject/3/c0
  OpenThread/4/c1 OpenThreadToken/4/21 OpenThreadTokenEx/5/2c OpenTimer/3/c2 PlugPlayControl/3/c3
  PowerInformation/5/5c PrivilegeCheck/3/c4 PrivilegeObjectAuditAlarm/6/c5 PrivilegedServiceAuditAlarm/5/c6
  ProtectVirtualMemory/5/4d PulseEvent/2/c7 QueryAttributesFile/2/3a QueryBootEntryOrder/2/c8 QueryBootOptions/2/c9
  QueryDebugFilterState/2/ca QueryDefaultLocale/2/12 QueryDefaultUILanguage/1/41 QueryDirectoryFile/11/32
  QueryDirectoryObject/7/cb QueryEaFile/9/cd QueryEvent/5/53 QueryFullAttributesFile/2/ce QueryInformationAtom/5/cf
  QueryInformationFile/5/e QueryInformationJobObject/5/d0 QueryInformationPort/5/d1 QueryInformationProcess/5/16
  QueryInformationThread/5/22 QueryInformationToken/5/1e QueryInstallUILanguage/1/d2 QueryIntervalProfile/2/d3
  QueryIoCompletion/5/d4 QueryKey/5/13 QueryMultipleValueKey/6/d5 QueryMutant/5/d6 QueryObject/5/d
  QueryOpenSubKeys/2/d7 QueryPerformanceCounter/2/2e QueryQuotaInformationFile/9/da QuerySection/5/4e
  QuerySecurityObject/5/db QuerySemaphore/5/dc QuerySymbolicLinkObject/3/dd QuerySystemEnvironmentValue/4/de
  QuerySystemEnvironmentValueEx/5/df QuerySystemInformation/4/33 QuerySystemTime/1/57 QueryTimer/5/35
  QueryTimerResolution/3/e0 QueryValueKey/6/14 QueryVirtualMemory/6/20 QueryVolumeInformationFile/5/46
  QueueApcThread/5/42 RaiseException/3/e1 RaiseHardError/6/e2 ReadFile/9/3 ReadFileScatter/9/2b ReadRequestData/6/51
  ReadVirtualMemory/5/3c RegisterThreadTerminatePort/1/e3 ReleaseMutant/2/1d ReleaseSemaphore/3/7
  RemoveIoCompletion/5/6 RemoveProcessDebug/2/e5 RenameKey/2/e6 ReplaceKey/3/e7 ReplyPort/2/9 ReplyWaitReceivePort/4/8
  ReplyWaitReceivePortEx/5/28 ReplyWaitReplyPort/2/e8 RequestDeviceWakeup/1/e9 RequestPort/2/ea
  RequestWaitReplyPort/3/1f RequestWakeupLatency/1/eb ResetEvent/2/ec ResetWriteWatch/3/ed RestoreKey/3/ee
  ResumeProcess/1/ef ResumeThread/2/4f SaveKey/2/f0 SaveKeyEx/3/f1 SaveMergedKeys/3/f2 SecureConnectPort/9/f3
  SetBootEntryOrder/2/f4 SetBootOptions/2/f5 SetContextThread/2/f6 SetDebugFilterState/3/f7
  SetDefaultHardErrorPort/1/f8 SetDefaultLocale/2/f9 SetDefaultUILanguage/1/fa SetEaFile/4/fc SetEvent/2/b
  SetEventBoostPriority/1/2a SetHighEventPair/1/fd SetHighWaitLowEventPair/1/fe SetInformationDebugObject/5/ff
  SetInformationFile/5/24 SetInformationJobObject/4/100 SetInformationKey/4/101 SetInformationObject/4/59
  SetInformationProcess/4/19 SetInformationThread/4/a SetInformationToken/4/102 SetIntervalProfile/2/103
  SetIoCompletion/5/104 SetLdtEntries/6/105 SetLowEventPair/1/106 SetLowWaitHighEventPair/1/107
  SetQuotaInformationFile/4/108 SetSecurityObject/3/109 SetSystemEnvironmentValue/2/10a
  SetSystemEnvironmentValueEx/5/10b SetSystemInformation/3/10c SetSystemPowerState/3/10d SetSystemTime/2/10e
  SetThreadExecutionState/2/10f SetTimer/7/5f SetTimerResolution/3/110 SetUuidSeed/1/111 SetValueKey/6/5d
  SetVolumeInformationFile/5/112 ShutdownSystem/1/113 SignalAndWaitForSingleObject/4/114 StartProfile/1/115
  StopProfile/1/116 SuspendProcess/1/117 SuspendThread/2/118 SystemDebugControl/6/119 TerminateJobObject/2/11a
  TerminateProcess/2/29 TerminateThread/2/50 TestAlert/0/11b TraceEvent/4/5b TranslateFilePath/4/11c
  UnloadDriver/1/11d UnloadKey/1/11e UnloadKeyEx/2/120 UnlockFile/5/121 UnlockVirtualMemory/4/122
  UnmapViewOfSection/2/27 VdmControl/2/123 WaitForDebugEvent/4/124 WaitForMultipleObjects/5/58 WaitForSingleObject/3/1
  WaitHighEventPair/1/126 WaitLowEventPair/1/127 WriteFile/9/5 WriteFileGather/9/18 WriteRequestData/6/54
  WriteVirtualMemory/5/37 YieldExecution/0/43 CreateKeyedEvent/4/7c OpenKeyedEvent/3/bb ReleaseKeyedEvent/4/e4
  WaitForKeyedEvent/4/125 QueryPortInformationProcess/0/d9`;

export interface Listed {
  readonly name: string;
  readonly argumentCount: number;
  readonly number64: number;
}

export const XP_SERVICES: readonly Listed[] = XP.trim()
  .split(/\s+/)
  .map((entry) => {
    const [name, count, number64] = entry.split('/');
    return {
      name: `Nt${name}`,
      argumentCount: Number(count),
      number64: Number.parseInt(number64, 16),
    };
  });
