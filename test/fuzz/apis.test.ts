// FUZZ_ROUNDS and FUZZ_SEED make a longer or another run; FUZZ_ONLY is a pattern for `dll!Name`.
import { expect, test } from 'vitest';
import { SystemDlls } from '../../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../../dlls/index.js';
import { GuestFuzzer } from './guest-fuzzer.js';

const { FUZZ_ROUNDS, FUZZ_SEED = '1', FUZZ_ONLY = '' } = process.env;
const rounds = Number(FUZZ_ROUNDS ?? 1);
/** The versioned C runtimes repeat msvcrt's functions, so they run only when asked for. */
const isSkipped = (dll) => !FUZZ_ONLY && /^(msvcr\d|crtdll)/.test(dll);

function check(cases) {
  const { outcomes, faults } = new GuestFuzzer(cases, Number(FUZZ_SEED)).run();
  if (FUZZ_ROUNDS) console.log(`${cases.length} cases: ${JSON.stringify(outcomes)}\n${faults.join('\n')}`);
  expect(faults).toEqual([]);
  expect(Object.values(outcomes).reduce((sum, count) => sum + count)).toBe(cases.length);
}

test('no API breaks the host, whatever its arguments', { timeout: rounds * 300_000 }, () => {
  const dlls = new SystemDlls(SYSTEM_DLLS);
  const apis = dlls.names.filter((dll) => !isSkipped(dll)).flatMap((dll) => dlls.layout(dll).apis);
  const cases = apis
    .map((api) => {
      const name = `${api.dll}!${api.name}`;
      return { name, dll: api.dll, prepare: (call, values) => [call.address(name), values.of(api)] };
    })
    .filter(({ name }) => new RegExp(FUZZ_ONLY).test(name));
  check(Array.from({ length: rounds }, () => cases).flat());
});

test('no bytes break the host when they are run as code', { timeout: rounds * 300_000 }, () => {
  const prepare = (call, { pages, random }) => {
    call.memory.write(pages, random.bytes(256));
    for (const register of ['eax', 'ebx', 'ecx', 'edx', 'edi'])
      call.core[register] = pages + 0x8000 + random.below(0x100);
    return [pages, []];
  };
  check(Array.from({ length: rounds * 1000 }, () => ({ name: 'random code', prepare })));
});
