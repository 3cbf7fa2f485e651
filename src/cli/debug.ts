// minint debug
import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { formatStop } from '../debugger/commands/execution.js';
import type { Target } from '../debugger/replay/history.js';
import { type Recording, readRecording } from '../debugger/replay/recording.js';
import { DebugSession } from '../debugger/session.js';
import type { KernelEvent } from '../kernel/events.js';
import { MinintError } from '../machine/error.js';
import { explainFailure } from '../machine/launch.js';
import { createMemoryHost, createMemoryStreams } from '../machine/memory-host.js';
import { DebugConsole, saveRecording } from './debug-console.js';
import { EventLog } from './event-log.js';
import { addRunningCommand, type RunFlags } from './options.js';
import { writeFully } from './output.js';
import { causeOf, ExitStatus, Refusal, say } from './refusal.js';
import { prepare } from './setup.js';

interface DebugFlags extends RunFlags {
  commands?: string;
  input?: string;
  record?: string;
  replay?: string;
}

export function addDebugCommand(parent: Command): void {
  const description = "debug a program with WinDbg's commands, forwards and backwards";
  addRunningCommand(parent, 'debug', description, 'minint debug -c "bp main; g; k; t-" hello.exe', '[program]')
    .option('-c, --commands <COMMANDS>', 'run these, separated by semicolons, and exit')
    .option('--input <FILE>', "the program's standard input")
    .option('--record <FILE>', 'save the session as a recording when it ends')
    .option('--replay <FILE>', 'open a recording, in place of a program')
    .action(debug);
}

async function debug(name: string | undefined, args: string[], flags: DebugFlags): Promise<void> {
  if ((name === undefined) === (flags.replay === undefined))
    throw new Refusal('give either a program, or a recording after --replay');
  // Where the commands come from a terminal, the program gets what is typed while it runs.
  const input = flags.input === undefined ? undefined : readGiven(flags.input);
  const interactive = !input && flags.commands === undefined && process.stdin.isTTY;
  const streams = createMemoryStreams({ input, interactive, output: writeFully, notice: say });
  const recording = flags.replay === undefined ? undefined : openRecording(flags.replay);
  const stdio = flags.commands !== undefined && !input ? 'inherit' : undefined;
  const setup = recording
    ? { ...recording, host: { ...createMemoryHost(), dispose() {} }, engine: undefined }
    : await prepare(name as string, args, flags, { stdio, catchesInterrupts: false });
  const eventLog = flags.events === undefined ? undefined : new EventLog(flags.events, setup.settings);
  const target: Target = {
    ...setup,
    host: stdio && !recording ? setup.host : { ...setup.host, ...streams },
    maxInstructions: flags.maxInstructions,
    onEvent(event: KernelEvent): void {
      eventLog?.write(event);
      if (event.event.startsWith('process.audit') && event.record !== undefined)
        say(`security log ${event.record}: ${String(event.text).replaceAll('\n', ' ')}`);
    },
  };
  const session = new DebugSession(target, recording);
  const console = new DebugConsole(session, flags.timeout);
  try {
    await (recording ? session.seek(recording.position) : session.goToEntry());
    const { failure } = session.history.launch;
    if (failure)
      throw new Refusal(`cannot run ${name ?? flags.replay}: ${explainFailure(failure).cause}`, ExitStatus.NotRunnable);
    console.show(formatStop(session));
    const succeeded = await (flags.commands === undefined ? console.converse(streams) : console.script(flags.commands));
    if (flags.record !== undefined) saveRecording(session, flags.record);
    process.exitCode = console.hasTimedOut ? ExitStatus.Limit : succeeded ? exitStatus(session) : ExitStatus.Usage;
  } finally {
    console.dispose();
    const unkept = recording ? [] : session.kernel.io.unkeptChanges();
    if (unkept.length > 0) say(`changes to ${unkept.join(', ')} were not kept; add --write to keep them`);
    session.dispose();
    setup.host.dispose();
    eventLog?.close();
  }
}

function readGiven(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new Refusal(`cannot read ${path}: ${causeOf(error)}`, isMissing ? ExitStatus.NoSuchFile : ExitStatus.Usage);
  }
}

function openRecording(path: string): Recording {
  try {
    return readRecording(readGiven(path).toString());
  } catch (error) {
    throw error instanceof MinintError ? new Refusal(`cannot replay ${path}: ${error.message}`) : error;
  }
}

/** As for `run` if the session was left at the program's end, and otherwise 0. */
function exitStatus({ ending, exitCode = 0, events, history }: DebugSession): number {
  if (ending && ending.reason !== 'exit')
    return ending.reason === 'halt' && ending.halt.kind !== 'limit' ? ExitStatus.Usage : ExitStatus.Limit;
  if (events.some(({ event, pid }) => event === 'loader.failure' && pid === history.launch.process?.id))
    return ExitStatus.NotRunnable;
  return exitCode <= 0xff ? exitCode : exitCode & 0xff || 1;
}
