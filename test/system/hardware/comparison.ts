// Runs cases on the host's own CPU and in both tiers of the engine, and describes those that end differently.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { blankCase, CASE_SIZE, CaseRunner, changes, codeOf, normalize } from '../../emulator/floating/machine.js';
import { INTERPRETED, OPTIMIZED } from '../../emulator/harness.js';
import { differences } from './differences.js';

const BATCH = 20_000;
const MOST_REPORTS = 10;

export class Comparison {
  count = 0;
  private readonly folder = mkdtempSync(join(tmpdir(), 'minint-cpu-'));
  private readonly runner = join(this.folder, 'runner');
  private readonly tiers = Object.entries({
    interpreted: new CaseRunner(INTERPRETED),
    optimized: new CaseRunner(OPTIMIZED),
  });
  private readonly waiting: { form: string; before: Buffer }[] = [];
  private readonly reports = new Map<string, string>();

  constructor() {
    execFileSync('gcc', [
      '-O1',
      '-fPIE',
      '-pie',
      fileURLToPath(new URL('runner.c', import.meta.url)),
      '-o',
      this.runner,
    ]);
  }

  add(form: string, before: Buffer) {
    this.count++;
    if (this.waiting.push({ form, before }) === BATCH) this.compare();
  }

  /** One report for each form that has differed since the last call. */
  finish() {
    this.compare();
    const reports = [...this.reports.values()];
    this.reports.clear();
    return reports;
  }

  dispose() {
    rmSync(this.folder, { recursive: true });
  }

  private compare() {
    const cases = this.waiting.splice(0);
    const results = this.runOnHost(cases.map(({ before }) => before));
    for (const [i, { form, before }] of cases.entries()) {
      for (const [tier, runner] of this.tiers) {
        const ours = runner.run(before);
        if (differences(form, ours, results[i]).length === 0) continue;
        if (this.reports.has(form) || this.reports.size === MOST_REPORTS) continue;
        // A task switch on the host may have lost the last instruction's address, so ask once more.
        const [theirs] = this.runOnHost([before]);
        if (differences(form, ours, theirs).length === 0) continue;
        const code = codeOf(before);
        const outcome = `gave ${changes(theirs, ours)}, not ${changes(ours, theirs)}`;
        this.reports.set(
          form,
          `${form} ${code.toString('hex')} (${tier}) ${outcome}, from ${changes(blankCase(code), before)}`,
        );
      }
    }
  }

  runOnHost(cases: Buffer[]) {
    const output = execFileSync(this.runner, { input: Buffer.concat(cases), maxBuffer: 1 << 30 });
    return cases.map((_, i) => normalize(output.subarray(i * CASE_SIZE, (i + 1) * CASE_SIZE)));
  }
}
