// Every system DLL, and the system's own programs.
import { advapi32 } from './advapi32/index.js';
import type { SystemDll } from './api/index.js';
import { bcrypt } from './bcrypt.js';
import { bcryptprimitives } from './bcryptprimitives.js';
import { caller } from './caller.js';
import { cmd } from './cmd/index.js';
import { comctl32 } from './comctl32.js';
import { runtimes } from './crt/index.js';
import { crypt32 } from './crypt32.js';
import { cryptbase } from './cryptbase.js';
import { gdi32 } from './gdi32/index.js';
import { urlmon } from './internet/urlmon.js';
import { winhttp } from './internet/winhttp.js';
import { wininet } from './internet/wininet.js';
import { iphlpapi } from './iphlpapi.js';
import { kernel32 } from './kernel32/index.js';
import { lz32 } from './lz32.js';
import { mpr } from './mpr.js';
import { mswsock } from './mswsock.js';
import { netapi32 } from './netapi32.js';
import { ntdll } from './ntdll/index.js';
import { ole32 } from './ole32/index.js';
import { oleaut32 } from './oleaut32/index.js';
import { powrprof } from './powrprof.js';
import { psapi } from './psapi.js';
import { rpcrt4 } from './rpcrt4.js';
import { rundll32 } from './rundll32.js';
import { secur32 } from './secur32.js';
import { shell32 } from './shell32/index.js';
import { shfolder } from './shfolder.js';
import { shlwapi } from './shlwapi/index.js';
import { unbuiltDlls } from './unbuilt.js';
import { user32 } from './user32/index.js';
import { userenv } from './userenv.js';
import { version } from './version.js';
import { winmm } from './winmm.js';
import { ws2_32 } from './ws2_32/index.js';
import { wsock32 } from './wsock32.js';

export const SYSTEM_DLLS: readonly SystemDll[] = [
  ntdll,
  kernel32,
  advapi32,
  user32,
  ...runtimes,
  lz32,
  ...unbuiltDlls,
  ole32,
  oleaut32,
  shell32,
  shfolder,
  shlwapi,
  userenv,
  ws2_32,
  wsock32,
  mswsock,
  bcrypt,
  bcryptprimitives,
  comctl32,
  crypt32,
  cryptbase,
  iphlpapi,
  mpr,
  netapi32,
  powrprof,
  psapi,
  rpcrt4,
  secur32,
  version,
  winmm,
  gdi32,
  cmd,
  rundll32,
  caller,
  wininet,
  winhttp,
  urlmon,
];
