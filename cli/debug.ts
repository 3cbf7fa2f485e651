// minint debug
import { type Command, Option } from 'commander';
import { formatStop } from '../debugger/commands/execution.js';
import type { Target } from '../debugger/replay/history.js';
import { type Recording, readRecording } from '../debugger/replay/recording.js';
import { DebugSession } from '../debugger/session.js';
import type { KernelEvent } from '../kernel/events.js';
import { MinintError } from '../machine/error.js';
import { createMemoryHost, createMemoryStreams } from '../machine/memory-host.js';
import type { System } from '../machine/system.js';
import { claimStandardInput } from './claims.js';
import { DebugConsole, saveRecording } from './debug-console.js';
import { atEnd, isOutputStalled, limitTime } from './ending.js';
import { EventLog } from './event-log.js';
import { addRunningCommand, fileName, integer, type RunFlags } from './options.js';
import { launchRefusal, reportAudit, reportUnkeptChanges, statusOfExitCode, statusOfHalt } from './outcome.js';
import { writeStandard } from './output.js';
import { OutputFile } from './output-file.js';
import { ExitStatus, Refusal, say } from './refusal.js';
import { loadEngine, prepare, readGiven } from './setup.js';

interface DebugFlags extends RunFlags {
  commands?: string;
  gdb?: number;
  input?: string;
  record?: string;
  replay?: string;
}

/** A recording holds what these would decide. */
const RECORDED = ['cpus', 'seed', 'schedule', 'memory', 'clock', 'entropy', 'env', 'write', 'mount', 'audit', 'policy'];

export function addDebugCommand(parent: Command): void {
  const description = "debug a program with WinDbg's commands, forwards and backwards";
  addRunningCommand(parent, 'debug', description, 'minint debug -c "bp main; g; k; t-" hello.exe', '[program]')
    .option('-c, --commands <COMMANDS>', 'run these, separated by semicolons, and exit')
    .addOption(
      new Option('--gdb <PORT>', 'serve the GDB remote protocol on loopback; 0 picks a port')
        .argParser(integer(0, 65535))
        .conflicts('commands'),
    )
    .option('--input <FILE>', "the program's standard input", fileName)
    .option('--record <FILE>', 'save the session as a recording when it ends', fileName)
    .option('--replay <FILE>', 'open a recording, in place of a program', fileName)
    .action(debug);
}

async function debug(name: string | undefined, args: string[], flags: DebugFlags, command: Command): Promise<void> {
  if ((name === undefined) === (flags.replay === undefined))
    throw new Refusal('give either a program, or a recording after --replay');
  if (flags.replay !== undefined) warnOfOverridden(command);
  // Where the commands come from a terminal, the program gets what is typed while it runs.
  const input = flags.input === undefined ? undefined : readGiven(flags.input, 'the input');
  const readsCommands = flags.commands === undefined && flags.gdb === undefined;
  const interactive = !input && readsCommands && process.stdin.isTTY;
  const streams = createMemoryStreams({ input, interactive, output: writeStandard, notice: say });
  const recording = flags.replay === undefined ? undefined : openRecording(flags.replay);
  const stdio = !readsCommands && !input ? 'inherit' : undefined;
  const setup = recording
    ? { ...recording, host: { ...createMemoryHost(), dispose() {} }, engine: await loadEngine(flags) }
    : await prepare(name as string, args, flags, { stdio, catchesInterrupts: false });
  claimStandardInput();
  const record = flags.record === undefined ? undefined : new OutputFile(flags.record);
  const eventLog = flags.events === undefined ? undefined : new EventLog(flags.events, setup.settings);
  const target: Target = {
    ...setup,
    host: stdio && !recording ? setup.host : { ...setup.host, ...streams },
    maxInstructions: flags.maxInstructions,
    onBoot(system: System): void {
      system.isHeldUp = isOutputStalled;
    },
    onEvent(event: KernelEvent): void {
      eventLog?.write(event);
      reportAudit(event);
    },
  };
  const session = new DebugSession(target, recording);
  if (recording && flags.gui !== undefined) session.history.act(flags.gui);
  const wasRefused = (): boolean => session.history.launch.failure !== undefined;
  atEnd(() => eventLog?.close(wasRefused()));
  atEnd(() => {
    if (!recording) reportUnkeptChanges(session.kernel);
    session.dispose();
    setup.host.dispose();
  });
  atEnd(() => record && !wasRefused() && saveRecording(session, record));
  limitTime(flags.timeout);
  const console = new DebugConsole(session, flags.timeout);
  atEnd(() => console.dispose());
  await (recording ? session.seek(recording.position) : session.goToEntry());
  const { failure } = session.history.launch;
  if (failure) throw launchRefusal(name ?? setup.program.path, failure);
  if (flags.gdb === undefined) console.show(formatStop(session));
  let succeeded = true;
  if (flags.gdb !== undefined) await console.serveGdb(flags.gdb);
  else succeeded = await (flags.commands === undefined ? console.converse(streams) : console.script(flags.commands));
  process.exitCode = console.hasTimedOut ? ExitStatus.Limit : succeeded ? exitStatus(session) : ExitStatus.Usage;
}

function warnOfOverridden(command: Command): void {
  const given = RECORDED.filter((name) => command.getOptionValueSource(name) === 'cli').map((name) => `--${name}`);
  if (given.length > 0) say(`ignoring ${given.join(', ')}: a recording runs on the machine that it was made on`);
}

function openRecording(path: string): Recording {
  try {
    return readRecording(readGiven(path, 'the recording').toString());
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
