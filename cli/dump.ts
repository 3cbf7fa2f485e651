// minint dump
import { type Command, Option } from 'commander';
import { DUMP_KINDS, makeDump } from '../machine/dump/index.js';
import { asBytes, type Dump, lengthOf } from '../machine/dump/pieces.js';
import { MinintError } from '../machine/error.js';
import { nextTurn } from '../machine/system.js';
import { awaitReaders } from './ending.js';
import { addRunningCommand, fileName, type RunFlags } from './options.js';
import { OutputFile } from './output-file.js';
import { placeOption, runToPlace, withOutputToStderr } from './place.js';
import { Refusal, say } from './refusal.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

interface DumpFlags extends RunFlags {
  kind: string;
  output: string;
  at: string;
}

/** Milliseconds between two turns of the event loop, and between two lines of progress. */
const TURN = 50;
const PROGRESS_INTERVAL = 2000;

export function addDumpCommand(parent: Command): void {
  const kinds = Object.entries(DUMP_KINDS).map(([name, { summary }]) => `${name} is ${summary}`);
  addRunningCommand(
    parent,
    'dump',
    "stop a program and write its memory, or the machine's, for other tools",
    'minint dump --kind physical --memory 64 --at main -o hello.raw hello.exe',
  )
    .addOption(new Option('--kind <KIND>', kinds.join('; ')).choices(Object.keys(DUMP_KINDS)).makeOptionMandatory())
    .requiredOption('-o, --output <FILE>', 'where to write it', fileName)
    .addOption(placeOption())
    .action(dump);
}

async function dump(program: string, args: string[], flags: DumpFlags): Promise<void> {
  const setup = await prepare(program, args, flags);
  const file = new OutputFile(flags.output);
  const session = new Session(file.isStandardOutput ? { ...setup, host: withOutputToStderr(setup.host) } : setup);
  const subject = await runToPlace(session, program, flags.at);
  try {
    await saveDump(makeDump(flags.kind, subject), file);
  } catch (error) {
    throw error instanceof MinintError ? new Refusal(error.message) : error;
  }
}

/** False if a write failed, which has been reported. */
export async function saveDump({ size, pieces }: Dump, file: OutputFile): Promise<boolean> {
  let [done, turnEnd, progressDue] = [0, performance.now() + TURN, performance.now() + PROGRESS_INTERVAL];
  for (const piece of pieces) {
    if (typeof piece !== 'number' || !file.skip(piece))
      for (const bytes of asBytes([piece])) {
        file.write(bytes);
        await awaitReaders();
      }
    done += lengthOf(piece);
    if (performance.now() < turnEnd) continue;
    await nextTurn();
    turnEnd = performance.now() + TURN;
    if (turnEnd < progressDue) continue;
    say(`${Math.floor((100 * done) / size)}% of the dump is written`);
    progressDue = turnEnd + PROGRESS_INTERVAL;
  }
  return file.close();
}
