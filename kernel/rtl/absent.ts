// What this machine does not have, and how each function that needs it fails.
import * as status from './status.js';
import * as error from './winerror.js';

export interface Absence {
  readonly facility: string;
  readonly dll: string;
  /**
   * The function returns FALSE and sets the last error, or returns the code or the status. A device's first checks
   * that its handle is a file's, since programs call it to learn what kind of file they have.
   */
  readonly way: 'false' | 'code' | 'status' | 'device' | 'device code';
  readonly code: number;
  /** Each with the number of stack slots that its arguments take on x86. A service's is known already. */
  readonly names: string;
}

const ERROR_SERVICE_DOES_NOT_EXIST = 1060;
const ERROR_NO_SHUTDOWN_IN_PROGRESS = 1116;
const RPC_S_SERVER_UNAVAILABLE = 1722;
const NERR_SERVICE_NOT_INSTALLED = 2184;
const ERROR_WMI_INSTANCE_NOT_FOUND = 4201;
const MK_E_UNAVAILABLE = 0x800401e3;
const TYPE_E_LIBNOTREGISTERED = 0x8002801d;
const STATUS_DIRECTORY_SERVICE_REQUIRED = 0xc00002b1;
const STATUS_DEBUGGER_INACTIVE = 0xc0000354;

// biome-ignore format: a row a paragraph
export const ABSENCES: readonly Absence[] = [
  { facility: 'Serial ports', dll: 'kernel32', way: 'device', code: error.ERROR_INVALID_FUNCTION,
    names: `ClearCommBreak 1 ClearCommError 3 EscapeCommFunction 2 GetCommConfig 3 GetCommMask 2
      GetCommModemStatus 2 GetCommProperties 2 GetCommState 2 GetCommTimeouts 2 PurgeComm 2 SetCommBreak 1
      SetCommConfig 3 SetCommMask 2 SetCommState 2 SetCommTimeouts 2 SetupComm 3 TransmitCommChar 2
      WaitCommEvent 3` },
  { facility: 'Serial ports', dll: 'kernel32', way: 'false', code: error.ERROR_BADKEY,
    names: 'CommConfigDialog[AW] 3 GetDefaultCommConfig[AW] 3 SetDefaultCommConfig[AW] 3' },
  { facility: 'Tapes', dll: 'kernel32', way: 'device code', code: error.ERROR_INVALID_FUNCTION,
    names: `CreateTapePartition 4 EraseTape 3 GetTapeParameters 4 GetTapePosition 5 GetTapeStatus 1 PrepareTape 3
      SetTapeParameters 3 SetTapePosition 6 WriteTapemark 4` },
  { facility: 'Firmware variables', dll: 'kernel32', way: 'false', code: error.ERROR_INVALID_FUNCTION,
    names: 'GetFirmwareEnvironmentVariable[AW] 4 SetFirmwareEnvironmentVariable[AW] 4' },
  { facility: 'Firmware variables', dll: 'ntdll', way: 'status', code: status.STATUS_NOT_IMPLEMENTED,
    names: `NtAddBootEntry NtDeleteBootEntry NtEnumerateBootEntries NtModifyBootEntry NtQueryBootEntryOrder
      NtSetBootEntryOrder NtQueryBootOptions NtSetBootOptions NtTranslateFilePath
      NtEnumerateSystemEnvironmentValuesEx NtQuerySystemEnvironmentValue NtQuerySystemEnvironmentValueEx
      NtSetSystemEnvironmentValue NtSetSystemEnvironmentValueEx` },
  { facility: 'Power management', dll: 'kernel32', way: 'false', code: error.ERROR_NOT_SUPPORTED,
    names: `CancelDeviceWakeupRequest 1 GetDevicePowerState 2 RequestDeviceWakeup 1 RequestWakeupLatency 1
      SetMessageWaitingIndicator 2 SetSystemPowerState 2` },
  { facility: 'Power management', dll: 'ntdll', way: 'status', code: status.STATUS_NOT_SUPPORTED,
    names: `NtCancelDeviceWakeupRequest NtGetDevicePowerState NtInitiatePowerAction NtRequestDeviceWakeup
      NtRequestWakeupLatency NtSetSystemPowerState NtShutdownSystem` },
  { facility: 'Shutting down', dll: 'advapi32', way: 'false', code: error.ERROR_NOT_READY,
    names: 'InitiateSystemShutdown[AW] 5 InitiateSystemShutdownEx[AW] 6' },
  { facility: 'Shutting down', dll: 'advapi32', way: 'false', code: ERROR_NO_SHUTDOWN_IN_PROGRESS,
    names: 'AbortSystemShutdown[AW] 1' },
  // No account may lock pages in memory.
  { facility: 'Physical pages', dll: 'kernel32', way: 'false', code: error.ERROR_PRIVILEGE_NOT_HELD,
    names: 'AllocateUserPhysicalPages 3' },
  { facility: 'Physical pages', dll: 'kernel32', way: 'false', code: error.ERROR_INVALID_PARAMETER,
    names: 'FreeUserPhysicalPages 3 MapUserPhysicalPages 3 MapUserPhysicalPagesScatter 3' },
  { facility: 'Physical pages', dll: 'ntdll', way: 'status', code: status.STATUS_PRIVILEGE_NOT_HELD,
    names: 'NtAllocateUserPhysicalPages NtFreeUserPhysicalPages NtMapUserPhysicalPages NtMapUserPhysicalPagesScatter' },
  { facility: 'Drivers, paging files and profiling', dll: 'ntdll', way: 'status', code: status.STATUS_NOT_SUPPORTED,
    names: `NtLoadDriver NtUnloadDriver NtGetPlugPlayEvent NtPlugPlayControl NtCreatePagingFile NtCreateProfile
      NtStartProfile NtStopProfile` },
  { facility: 'The kernel debugger', dll: 'ntdll', way: 'status', code: STATUS_DEBUGGER_INACTIVE,
    names: 'NtSystemDebugControl NtSetDebugFilterState' },
  { facility: 'The kernel debugger', dll: 'ntdll', way: 'status', code: STATUS_DEBUGGER_INACTIVE,
    names: 'DbgSetDebugFilterState 3' },
  { facility: 'The kernel debugger', dll: 'ntdll', way: 'false', code: error.ERROR_NOT_SUPPORTED,
    names: 'DbgPrompt 3' },
  { facility: 'Disk quotas', dll: 'ntdll', way: 'status', code: status.STATUS_INVALID_DEVICE_REQUEST,
    names: 'NtQueryQuotaInformationFile NtSetQuotaInformationFile' },
  { facility: 'DOS boxes and Win32s', dll: 'kernel32', way: 'false', code: error.ERROR_CALL_NOT_IMPLEMENTED,
    names: `GetNextVDMCommand 1 GetVDMCurrentDirectories 2 RegisterConsoleOS2 1 RegisterConsoleVDM 11
      SetConsoleOS2OemFormat 1 SetVDMCurrentDirectories 2 UTRegister 7 VDMConsoleOperation 2
      WriteConsoleInputVDM[AW] 4` },
  { facility: 'DOS boxes and Win32s', dll: 'ntdll', way: 'status', code: status.STATUS_NOT_IMPLEMENTED,
    names: 'NtVdmControl' },
  { facility: 'A window for the console', dll: 'kernel32', way: 'false', code: error.ERROR_CALL_NOT_IMPLEMENTED,
    names: `ConsoleMenuControl 3 GetConsoleCharType 3 GetConsoleCursorMode 3 GetConsoleFontInfo 4
      GetConsoleHardwareState 3 GetConsoleNlsMode 2 InvalidateConsoleDIBits 2 RegisterConsoleIME 2
      SetConsoleNumberOfCommands[AW] 2
      SetConsoleCursor 2 SetConsoleCursorMode 3 SetConsoleHardwareState 3 SetConsoleIcon 1
      SetConsoleKeyShortcuts 4 SetConsoleLocalEUDC 4 SetConsoleMaximumWindowSize 2 SetConsoleMenuClose 1
      SetConsoleNlsMode 2 SetConsolePalette 3 UnregisterConsoleIME 0` },
  { facility: 'Services', dll: 'advapi32', way: 'false', code: RPC_S_SERVER_UNAVAILABLE,
    names: 'OpenSCManager[AW] 3 NotifyBootConfigStatus 1' },
  { facility: 'Services', dll: 'advapi32', way: 'false', code: error.ERROR_FAILED_SERVICE_CONTROLLER_CONNECT,
    names: 'StartServiceCtrlDispatcher[AW] 1' },
  { facility: 'Services', dll: 'advapi32', way: 'false', code: ERROR_SERVICE_DOES_NOT_EXIST,
    names: 'RegisterServiceCtrlHandler[AW] 2 RegisterServiceCtrlHandlerEx[AW] 3' },
  { facility: 'Services', dll: 'advapi32', way: 'false', code: error.ERROR_INVALID_HANDLE,
    names: `ChangeServiceConfig[AW] 11 ChangeServiceConfig2[AW] 3 CloseServiceHandle 1 ControlService 3
      CreateService[AW] 13 DeleteService 1 EnumDependentServices[AW] 6 EnumServicesStatus[AW] 8
      EnumServicesStatusEx[AW] 10 GetServiceDisplayName[AW] 4 GetServiceKeyName[AW] 4 LockServiceDatabase 1
      OpenService[AW] 3 QueryServiceConfig[AW] 4 QueryServiceConfig2[AW] 5 QueryServiceLockStatus[AW] 4
      QueryServiceObjectSecurity 5 QueryServiceStatus 2 QueryServiceStatusEx 5 SetServiceBits 4
      SetServiceObjectSecurity 3 SetServiceStatus 2 StartService[AW] 3 UnlockServiceDatabase 1` },
  { facility: 'Changing policy', dll: 'advapi32', way: 'false', code: error.ERROR_ACCESS_DENIED,
    names: 'SaferSetLevelInformation 4 SaferSetPolicyInformation 5' },
  { facility: 'Changing policy', dll: 'advapi32', way: 'status', code: status.STATUS_ACCESS_DENIED,
    names: 'LsaSetInformationPolicy 3' },
  { facility: 'Network statistics', dll: 'netapi32', way: 'code', code: NERR_SERVICE_NOT_INSTALLED,
    names: 'NetStatisticsGet 5' },
  { facility: 'Secondary logon', dll: 'advapi32', way: 'false', code: ERROR_SERVICE_DOES_NOT_EXIST,
    names: 'CreateProcessWithLogonW 11' },
  { facility: 'Reading event logs', dll: 'advapi32', way: 'false', code: RPC_S_SERVER_UNAVAILABLE,
    names: 'SaferRecordEventLogEntry 3 OpenEventLog[AW] 2 OpenBackupEventLog[AW] 2' },
  { facility: 'Reading event logs', dll: 'advapi32', way: 'false', code: error.ERROR_INVALID_HANDLE,
    names: `BackupEventLog[AW] 2 ClearEventLog[AW] 2 CloseEventLog 1 GetEventLogInformation 5
      GetNumberOfEventLogRecords 2 GetOldestEventLogRecord 2 NotifyChangeEventLog 2 ReadEventLog[AW] 7` },
  { facility: 'Trace sessions', dll: 'advapi32', way: 'code', code: error.ERROR_NOT_SUPPORTED,
    names: 'StartTrace[AW] 3 QueryAllTraces[AW] 3 EnumerateTraceGuids 3' },
  { facility: 'Trace sessions', dll: 'advapi32', way: 'code', code: ERROR_WMI_INSTANCE_NOT_FOUND,
    names: 'ControlTrace[AW] 5 FlushTrace[AW] 4 QueryTrace[AW] 4 StopTrace[AW] 4 UpdateTrace[AW] 4' },
  { facility: 'Trace sessions', dll: 'advapi32', way: 'code', code: error.ERROR_INVALID_HANDLE,
    names: 'CloseTrace 2 EnableTrace 6 ProcessTrace 4 TraceEvent 3 TraceEventInstance 5' },
  { facility: 'Trace sessions', dll: 'advapi32', way: 'false', code: error.ERROR_INVALID_HANDLE,
    names: 'GetTraceEnableFlags 2 GetTraceEnableLevel 2' },
  { facility: 'Stored credentials', dll: 'advapi32', way: 'false', code: error.ERROR_NO_SUCH_LOGON_SESSION,
    names: `CredDelete[AW] 3 CredEnumerate[AW] 4 CredGetSessionTypes 2 CredGetTargetInfo[AW] 3 CredRead[AW] 4
      CredReadDomainCredentials[AW] 4 CredRename[AW] 4 CredWrite[AW] 2 CredWriteDomainCredentials[AW] 3` },
  { facility: 'Encrypted files', dll: 'advapi32', way: 'false', code: error.ERROR_NOT_SUPPORTED,
    names: `DecryptFile[AW] 2 EncryptFile[AW] 1 EncryptionDisable 2 FileEncryptionStatus[AW] 2 CloseEncryptedFileRaw 1
      FreeEncryptionCertificateHashList 1` },
  { facility: 'Encrypted files', dll: 'advapi32', way: 'code', code: error.ERROR_NOT_SUPPORTED,
    names: `AddUsersToEncryptedFile 2 DuplicateEncryptionInfoFile 5 OpenEncryptedFileRaw[AW] 3
      QueryRecoveryAgentsOnEncryptedFile 2 QueryUsersOnEncryptedFile 2 ReadEncryptedFileRaw 3
      RemoveUsersFromEncryptedFile 2 SetUserFileEncryptionKey 1 WriteEncryptedFileRaw 3` },
  { facility: 'COM servers', dll: 'oleaut32', way: 'status', code: TYPE_E_LIBNOTREGISTERED,
    names: 'LoadRegTypeLib 5 QueryPathOfRegTypeLib 5 GetRecordInfoFromGuids 6' },
  { facility: 'COM servers', dll: 'oleaut32', way: 'status', code: MK_E_UNAVAILABLE,
    names: 'GetActiveObject 3' },
  { facility: 'Input methods', dll: 'imm32', way: 'false', code: error.ERROR_CALL_NOT_IMPLEMENTED,
    names: `ImmAssociateContext 2 ImmGetContext 1 ImmGetConversionStatus 3 ImmGetDefaultIMEWnd 1 ImmGetOpenStatus 1
      ImmIsIME 1 ImmNotifyIME 4 ImmReleaseContext 2 ImmSetCompositionFont[AW] 2 ImmSetCompositionWindow 2
      ImmSetConversionStatus 3 ImmSetOpenStatus 2` },
  { facility: 'Input methods', dll: 'user32', way: 'false', code: error.ERROR_CALL_NOT_IMPLEMENTED,
    names: 'WINNLSEnableIME 2' },
  { facility: 'Visual effects', dll: 'user32', way: 'false', code: error.ERROR_NOT_SUPPORTED,
    names: 'AnimateWindow 3 SetLayeredWindowAttributes 4' },
  { facility: 'Domains', dll: 'advapi32', way: 'status', code: status.STATUS_NO_MORE_ENTRIES,
    names: 'LsaEnumerateTrustedDomains 5 LsaEnumerateTrustedDomainsEx 5' },
  { facility: 'Domains', dll: 'advapi32', way: 'status', code: STATUS_DIRECTORY_SERVICE_REQUIRED,
    names: `LsaCreateTrustedDomainEx 5 LsaDeleteTrustedDomain 2 LsaOpenTrustedDomainByName 4
      LsaQueryDomainInformationPolicy 3 LsaQueryForestTrustInformation 3 LsaQueryTrustedDomainInfo 4
      LsaQueryTrustedDomainInfoByName 4 LsaSetDomainInformationPolicy 3 LsaSetForestTrustInformation 5
      LsaSetTrustedDomainInfoByName 4 LsaSetTrustedDomainInformation 4` },
];
