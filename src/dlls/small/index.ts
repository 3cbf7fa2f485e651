// The DLLs of which programs without windows need only a few functions each.
import { STATUS_SUCCESS } from '../../kernel/rtl/status.js';
import { ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import { fillRandom } from '../advapi32/services/cryptography.js';
import { type Declaration, forward, ordinal, type SystemDll, stdcall } from '../api/index.js';
import { psapiForwards } from '../kernel32/status/process-status.js';
import { tickCount } from '../kernel32/time/clocks.js';
import { versionDll } from '../loader/index.js';
import { randomGuid } from '../ole/guid.js';
import { SCREEN, SCREEN_DC } from '../user32/desktop.js';
import { bcrypt } from './bcrypt.js';

const TIMERR_NOERROR = 0;
const TIMERR_NOCANDO = 97;
const TIMECAPS = [1, 1_000_000];

/** By index: HORZSIZE, VERTSIZE, HORZRES, VERTRES, BITSPIXEL, PLANES, NUMCOLORS, LOGPIXELSX and LOGPIXELSY. */
const DEVICE_CAPS: Record<number, number | undefined> = {
  4: 320,
  6: 240,
  8: SCREEN.width,
  10: SCREEN.height,
  12: 32,
  14: 1,
  24: -1,
  88: 96,
  90: 96,
};

const winmm = (): Declaration[] => [
  stdcall('DWORD timeGetTime()', tickCount),
  // A period is a request, and the clock keeps its own.
  stdcall('MMRESULT timeBeginPeriod|timeEndPeriod(UINT uPeriod)', (_call, period) =>
    period > 0 ? TIMERR_NOERROR : TIMERR_NOCANDO,
  ),
  stdcall('MMRESULT timeGetDevCaps(LPTIMECAPS ptc, UINT cbtc)', (call, caps, size) => {
    if (caps === 0 || size < 4 * TIMECAPS.length) return TIMERR_NOCANDO;
    call.memory.write(caps, new Uint8Array(Uint32Array.from(TIMECAPS).buffer));
    return TIMERR_NOERROR;
  }),
  stdcall('UINT waveOutGetNumDevs|waveInGetNumDevs()', () => 0),
];

const gdi32 = (): Declaration[] => [
  stdcall('int GetDeviceCaps(HDC hdc, int index)', (_call, context, index) =>
    context === SCREEN_DC ? (DEVICE_CAPS[index] ?? 0) : 0,
  ),
];

/** Importing this is how a program has the DLL loaded. On Windows too it does nothing. */
const comctl32 = (): Declaration[] => [
  ordinal(
    17,
    stdcall('void InitCommonControls()', () => {}),
  ),
];

const bcryptPrimitives = (): Declaration[] => [stdcall('BOOL ProcessPrng(PBYTE pbData, SIZE_T cbData)', fillRandom)];

/** The machine never sleeps, so a registration is never called. */
const powrprof = (): Declaration[] => [
  stdcall(
    'DWORD PowerRegisterSuspendResumeNotification(DWORD Flags, HANDLE Recipient, PHPOWERNOTIFY RegistrationHandle)',
    (call, _flags, recipient, result) => {
      call.memory.setU32(result, recipient);
      return ERROR_SUCCESS;
    },
  ),
  stdcall('DWORD PowerUnregisterSuspendResumeNotification(HPOWERNOTIFY RegistrationHandle)', () => ERROR_SUCCESS),
];

const rpcrt4 = (): Declaration[] => [
  stdcall('RPC_STATUS UuidCreate|UuidCreateSequential(UUID* Uuid)', (call, result) => {
    call.memory.write(result, randomGuid(call.kernel));
    return STATUS_SUCCESS;
  }),
];

const DLLS: [name: string, base: number, declarations: SystemDll['declarations']][] = [
  ['bcrypt', 0x75b00000, () => bcrypt],
  ['bcryptprimitives', 0x75b40000, bcryptPrimitives],
  ['comctl32', 0x5d090000, comctl32],
  ['cryptbase', 0x75b80000, () => [forward('SystemFunction036', 'advapi32.SystemFunction036')]],
  ['gdi32', 0x77f10000, gdi32],
  ['powrprof', 0x74ad0000, powrprof],
  ['psapi', 0x76bf0000, psapiForwards],
  ['rpcrt4', 0x77e70000, rpcrt4],
  ['version', 0x77c00000, () => versionDll],
  ['winmm', 0x76b40000, winmm],
];

export const smallDlls: SystemDll[] = DLLS.map(([name, base, declarations]) => ({
  name: `${name}.dll`,
  base,
  dependencies: ['kernel32.dll'],
  declarations,
}));
