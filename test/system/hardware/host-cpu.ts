// Runs cases on the host's own CPU.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CASE_SIZE, normalize } from '../../emulator/floating/machine.js';

export class HostCpu {
  private readonly folder = mkdtempSync(join(tmpdir(), 'minint-cpu-'));
  private readonly runner = join(this.folder, 'runner');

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

  run(cases: Buffer[]) {
    const output = execFileSync(this.runner, { input: Buffer.concat(cases), maxBuffer: 1 << 30 });
    return cases.map((_, i) => normalize(output.subarray(i * CASE_SIZE, (i + 1) * CASE_SIZE)));
  }

  dispose() {
    rmSync(this.folder, { recursive: true });
  }
}
