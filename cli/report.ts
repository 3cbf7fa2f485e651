// minint report
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { formatReport } from '../debugger/report-text.js';
import { Outcomes } from '../machine/outcome.js';
import { Recorder } from '../machine/report/recorder.js';
import type { DroppedFile, Outcome } from '../machine/report/types.js';
import { atEnd } from './ending.js';
import { addRunningCommand, fileName, type RunFlags } from './options.js';
import { toJson } from './output.js';
import { OutputFile } from './output-file.js';
import { withOutputToStderr } from './place.js';
import { causeOf, Refusal, say } from './refusal.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

interface ReportFlags extends RunFlags {
  json?: boolean;
  output?: string;
  keep?: string;
}

export function addReportCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'report',
    'run a program and sum up what it did: files, registry, processes, network',
    'minint report --keep dropped sample.exe',
  )
    .option('--json', 'write JSON')
    .option(
      '-o, --output <FILE>',
      "where to write it (default: stdout, and the program's output goes to stderr)",
      fileName,
    )
    .option('--keep <FOLDER>', 'save the files that it wrote, deleted ones too, in this new or empty folder', fileName)
    .action(report);
}

async function report(program: string, args: string[], flags: ReportFlags): Promise<void> {
  const { json, output, keep } = flags;
  const setup = await prepare(program, args, flags);
  const file = new OutputFile(output ?? '/dev/stdout');
  if (keep !== undefined) inFolder(keep, () => makeEmptyFolder(keep));
  const session = new Session(file.isStandardOutput ? { ...setup, host: withOutputToStderr(setup.host) } : setup);
  const { kernel } = session.system;
  if (!kernel.engine.codeWatchers)
    say('with this engine, the report lacks the memory that was written and then executed');
  const [recorder, outcomes] = [new Recorder(kernel), new Outcomes(kernel)];
  let outcome: Outcome = { reason: 'interrupted' };
  atEnd(() => {
    if (session.launch.failure) return;
    const made = recorder.report(outcome);
    file.write(json ? `${toJson(made, 2)}\n` : formatReport(made));
    file.close();
    if (keep !== undefined) inFolder(keep, () => save(recorder.files.dropped(), keep));
  });
  const stop = await session.run();
  outcome = outcomes.of(stop, session.launch) ?? outcome;
  process.exitCode = session.finish(stop);
}

function makeEmptyFolder(folder: string): void {
  mkdirSync(folder, { recursive: true });
  if (readdirSync(folder).length > 0) throw new Error('it is not empty');
}

function save(files: Iterable<DroppedFile>, folder: string): void {
  for (const { name, path, bytes } of files) {
    writeFileSync(join(folder, name), bytes, { flag: 'wx' });
    say(`kept ${path} as ${join(folder, name)}`);
  }
}

function inFolder(folder: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    throw new Refusal(`cannot keep files in ${folder}: ${causeOf(error)}`);
  }
}
