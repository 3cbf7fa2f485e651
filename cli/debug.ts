// minint debug
import { type Command, Option } from 'commander';
import { formatStop } from '../debugger/commands/execution.js';
import type { Target } from '../debugger/replay/history.js';
import { type Recording, readRecording } from '../debugger/replay/recording.js';
import { DebugSession } from '../debugger/session.js';
import type { KernelEvent } from '../kernel/events.js';
import { MinintError } from '../machine/error.js';
import { createMemoryHost, createMemoryStreams } from '../machine/memory-host.js';
import { DebugConsole, saveRecording } from './debug-console.js';
import { EventLog } from './event-log.js';
import { addRunningCommand, integer, type RunFlags } from './options.js';
import { launchRefusal, reportAudit, reportUnkeptChanges, statusOfExitCode, statusOfHalt } from './outcome.js';
import { writeFully } from './output.js';
import { ExitStatus, Refusal, say } from './refusal.js';
import { loadEngine, prepare, readGiven } from './setup.js';

interface DebugFlags extends RunFlags {
  commands?: string;
  gdb?: number;
  input?: string;
  record?: string;
  replay?: string;
}

export function addDebugCommand(parent: Command): void {
  const description = "debug a program with WinDbg's commands, forwards and backwards";
  addRunningCommand(parent, 'debug', description, 'minint debug -c "bp main; g; k; t-" hello.exe', '[program]')
    .option('-c, --commands <COMMANDS>', 'run these, separated by semicolons, and exit')
    .addOption(
      new Option('--gdb <PORT>', 'serve the GDB remote protocol on loopback; 0 picks a port')
        .argParser(integer(0, 65535))
        .conflicts('commands'),
    )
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
  const readsCommands = flags.commands === undefined && flags.gdb === undefined;
  const interactive = !input && readsCommands && process.stdin.isTTY;
  const streams = createMemoryStreams({ input, interactive, output: writeFully, notice: say });
  const recording = flags.replay === undefined ? undefined : openRecording(flags.replay);
  const stdio = !readsCommands && !input ? 'inherit' : undefined;
  const setup = recording
    ? { ...recording, host: { ...createMemoryHost(), dispose() {} }, engine: await loadEngine(flags) }
    : await prepare(name as string, args, flags, { stdio, catchesInterrupts: false });
  const eventLog = flags.events === undefined ? undefined : new EventLog(flags.events, setup.settings);
  const target: Target = {
    ...setup,
    host: stdio && !recording ? setup.host : { ...setup.host, ...streams },
    maxInstructions: flags.maxInstructions,
    onEvent(event: KernelEvent): void {
      eventLog?.write(event);
      reportAudit(event);
    },
  };
  const session = new DebugSession(target, recording);
  const console = new DebugConsole(session, flags.timeout);
  try {
    await (recording ? session.seek(recording.position) : session.goToEntry());
    const { failure } = session.history.launch;
    if (failure) throw launchRefusal(name ?? setup.program.path, failure);
    if (flags.gdb === undefined) console.show(formatStop(session));
    let succeeded = true;
    if (flags.gdb !== undefined) await console.serveGdb(flags.gdb);
    else succeeded = await (flags.commands === undefined ? console.converse(streams) : console.script(flags.commands));
    if (flags.record !== undefined) saveRecording(session, flags.record);
    process.exitCode = console.hasTimedOut ? ExitStatus.Limit : succeeded ? exitStatus(session) : ExitStatus.Usage;
  } finally {
    console.dispose();
    if (!recording) reportUnkeptChanges(session.kernel);
    session.dispose();
    setup.host.dispose();
    eventLog?.close();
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
  if (ending?.reason === 'halt') return statusOfHalt(ending.halt);
  if (ending?.reason === 'deadlock') return ExitStatus.Limit;
  if (events.some(({ event, pid }) => event === 'loader.failure' && pid === history.launch.process?.id))
    return ExitStatus.NotRunnable;
  return statusOfExitCode(exitCode);
}
