// Wine's conformance suites record what real Windows does. See docs/compatibility.md.
import { describe, expect, test } from 'vitest';
import { score } from './conformance/score.js';

/** How many of each suite's sites must hold. Raise a floor when a change gains some. */
const FLOORS = {
  'kernel32/process': 224,
  'kernel32/thread': 426,
  'kernel32/loader': 405,
  'kernel32/module': 275,
  'kernel32/virtual': 1062,
  'kernel32/sync': 484,
  'kernel32/debugger': 254,
  'kernel32/toolhelp': 41,
  'kernel32/file': 1138,
  'kernel32/pipe': 1030,
  'kernel32/environ': 122,
  'kernel32/fiber': 81,
  'kernel32/heap': 1129,
  'kernel32/timer': 4,
  'kernel32/version': 53,
  'kernel32/atom': 129,
  'ntdll/exception': 375,
  'ntdll/file': 1154,
  'ntdll/info': 663,
  'ntdll/om': 609,
  'ntdll/reg': 299,
  'ntdll/rtl': 419,
  'ntdll/rtlstr': 320,
  'ntdll/sync': 199,
  'ntdll/thread': 20,
  'ntdll/virtual': 241,
  'msvcrt/file': 638,
  'msvcrt/misc': 106,
  'msvcrt/printf': 187,
  'msvcrt/string': 1072,
  'advapi32/security': 1391,
};

/** For 64-bit builds, the suites in which width matters most. */
const WIDE_FLOORS = {
  'kernel32/process': 224,
  'kernel32/thread': 363,
  'kernel32/loader': 407,
  'kernel32/virtual': 890,
  'kernel32/debugger': 269,
  'kernel32/heap': 1092,
  'ntdll/exception': 497,
  'ntdll/info': 655,
  'ntdll/om': 609,
  'ntdll/rtl': 416,
  'ntdll/virtual': 269,
  'msvcrt/printf': 187,
};

describe.for([
  ['32', FLOORS],
  ['64', WIDE_FLOORS],
])('at %s bits', ([bits, floors]) => {
  test.for(Object.entries(floors))('%s holds on at least %d sites', { timeout: 900_000 }, async ([suite, floor]) => {
    const { held, missed, hasEnded, stderr } = await score(bits, suite);
    console.log(`${suite}: ${held} of ${held + missed.length}. ${stderr.match(/^minint: .*/m) ?? ''}`);
    expect(held, `short at lines ${missed.join(' ')}`).toBeGreaterThanOrEqual(floor);
    expect(hasEnded, 'it ended early').toBe(true);
  });
});
