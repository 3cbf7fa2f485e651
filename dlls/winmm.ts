// The multimedia timer. The machine has no sound devices.
import { type Declaration, type SystemDll, stdcall, tickCount } from './api/index.js';
import { dwordBytes } from './results.js';

const TIMERR_NOERROR = 0;
const TIMERR_NOCANDO = 97;
const TIMECAPS = [1, 1_000_000];

const functions: Declaration[] = [
  stdcall('DWORD timeGetTime()', tickCount),
  // A period is a request, and the clock keeps its own.
  stdcall('MMRESULT timeBeginPeriod|timeEndPeriod(UINT uPeriod)', (_call, period) =>
    period > 0 ? TIMERR_NOERROR : TIMERR_NOCANDO,
  ),
  stdcall('MMRESULT timeGetDevCaps(LPTIMECAPS ptc, UINT cbtc)', (call, caps, size) => {
    if (caps === 0 || size < 4 * TIMECAPS.length) return TIMERR_NOCANDO;
    call.memory.write(caps, dwordBytes(...TIMECAPS));
    return TIMERR_NOERROR;
  }),
  stdcall('UINT waveOutGetNumDevs|waveInGetNumDevs()', () => 0),
];

export const winmm: SystemDll = {
  name: 'winmm.dll',
  base: 0x76b40000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
