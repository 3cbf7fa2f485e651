// How many instructions a second each trace format writes, and how that compares with Tenet's in the same run.
import { spawnSync } from 'node:child_process';
import { devNull } from 'node:os';
import { fileURLToPath } from 'node:url';

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const INSTRUCTIONS = { tenet: 20e6, drcov: 10e6, text: 1e6, jsonl: 1e6 };
const REPORT_CPU_TIME = 'data:text/javascript,process.on("exit", () => console.log(process.cpuUsage().user))';

/** In seconds of processor time, so that other work on the host does not count. */
function measure(format, instructions) {
  const flags = ['--format', format, '-o', devNull, '--max-instructions', String(instructions)];
  const command = ['--import', REPORT_CPU_TIME, path('dist/minint.js'), 'trace', ...flags];
  const { stdout } = spawnSync(process.execPath, [...command, path('fixtures/bin/patient.exe'), 'spin']);
  return Number(stdout) / 1e6;
}

const startUp = measure('tenet', 1000);
let tenet;
for (const [format, instructions] of Object.entries(INSTRUCTIONS)) {
  const rate = instructions / (measure(format, instructions) - startUp) / 1e6;
  tenet ??= rate;
  console.log(`${format.padEnd(6)} ${rate.toFixed(2).padStart(6)} million a second  ${(rate / tenet).toFixed(2)}x`);
}
