// Whatever the host keeps for a guest is charged to something that follows --memory.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { apiCases } from '../fuzz/api-cases.js';
import { GuestFuzzer } from '../fuzz/guest-fuzzer.js';
import { fixture, minint } from '../support/cli.js';

const MEGABYTE = 2 ** 20;
const ALLOCATING =
  /!.*(Create|Register|Add|Set|Open|Post|Queue|Alloc|Define|Load|Insert|Append|Lock|Send|Map|Dup|Init|Put|Push|_put|atexit)/;
const REPEATS = 500;
const CASES_PER_MEASURE = 12;
/** The host may spend this many bytes on each that is charged, and this much on code that it compiles meanwhile. */
const OVERHEAD = 4;
const SLACK = 1.5 * MEGABYTE;

test.each(['titles', 'packets', 'handlers', 'messages'])(
  'under --memory 32, a guest that hoards %s is refused below 400 MB',
  (what) => {
    const report = 'data:text/javascript,process.on(`exit`,()=>console.error(process.resourceUsage().maxRSS))';
    const env = { ...process.env, NODE_OPTIONS: `--import=${report}` };
    const { stdout, stderr } = minint(['run', '--memory', '32', fixture('grow'), what], { env });
    expect(stdout).toMatch(/^\d+ taken, error \d+\n$/);
    expect(Number(stderr.trim().split('\n').at(-1)) * 1024).toBeLessThan(400 * MEGABYTE);
  },
);

test('no API that is called in a loop makes the host hold more than it charges for', { timeout: 900_000 }, () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const fuzzer = new GuestFuzzer(
    apiCases(1, ALLOCATING.source).map((each) => ({ ...each, repeats: REPEATS })),
    1,
  );
  // One step holds many cases, and the collections between them.
  fuzzer.patience = 300_000;
  const uncharged = [];
  let [earlier, names, measures] = [undefined, [], 0];
  const sample = (kernel) => {
    collect();
    const charged = kernel.quota.used + kernel.pool.bytesInUse + 0x1000 * kernel.frames.committed;
    return { kernel, charged, held: process.memoryUsage().heapUsed };
  };
  // The host builds a DLL's declarations when it is first loaded, and only then.
  fuzzer.afterLoad = (kernel) => {
    [earlier, names] = [sample(kernel), []];
  };
  fuzzer.afterCase = (kernel, name) => {
    const isLastOfDll = fuzzer.cases[fuzzer.next]?.dll !== fuzzer.cases[fuzzer.next - 1].dll;
    if (names.push(name) < CASES_PER_MEASURE && !isLastOfDll) return;
    const now = sample(kernel);
    const excess = now.held - earlier.held - OVERHEAD * Math.max(now.charged - earlier.charged, 0);
    if (excess > SLACK) uncharged.push(`${Math.round(excess / 1024)} KB by one of ${names.join(' ')}`);
    [earlier, names] = [now, []];
    measures++;
  };
  const { faults } = fuzzer.run();
  expect(faults, faults.join('\n')).toEqual([]);
  expect(measures).toBeGreaterThan(20);
  expect(uncharged, uncharged.join('\n')).toEqual([]);
});
