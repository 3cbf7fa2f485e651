// minint trace
import { type Command, Option } from 'commander';
import { placeLocator } from '../debugger/breakpoints.js';
import { DrcovFormat } from '../debugger/trace/drcov.js';
import type { Format, Output } from '../debugger/trace/format.js';
import { callLines, instructionLines, jsonLines, TEXT } from '../debugger/trace/lines.js';
import { PerfettoFormat } from '../debugger/trace/perfetto.js';
import { TenetFormat } from '../debugger/trace/tenet.js';
import { Trace } from '../debugger/trace/trace.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Thread } from '../kernel/ps/thread.js';
import { Probes } from '../machine/inspection/probes.js';
import { atEnd } from './ending.js';
import { addRunningCommand, fileName, integer, type RunFlags } from './options.js';
import { toJson } from './output.js';
import { OutputFile } from './output-file.js';
import { Refusal, say } from './refusal.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

const FORMATS = ['text', 'jsonl', 'tenet', 'drcov', 'perfetto'] as const;

interface TraceFlags extends RunFlags {
  format: (typeof FORMATS)[number];
  output?: string;
  api?: boolean;
  syscalls?: boolean;
  fields?: boolean;
  module?: string[];
  only?: string[];
  thread?: number;
  from?: string;
  count?: number;
}

export function addTraceCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'trace',
    'log instructions, API calls or scheduling as a program runs',
    'minint trace --from main --count 100 hello.exe',
  )
    .addOption(new Option('--format <FORMAT>', 'what to write').choices(FORMATS).default('text'))
    .option('-o, --output <FILE>', 'where to write it (default: stderr)', fileName)
    .option('--api', 'API calls, with arguments and results, in place of instructions')
    .option('--syscalls', 'system services; with --api, under the call that made them')
    .addOption(
      new Option('--fields', 'only accesses to the PEB, TEBs, loader data and the shared page').conflicts([
        'api',
        'syscalls',
      ]),
    )
    .option('--module <NAME>', 'only code in this module; may be repeated', (name, earlier: string[] = []) => [
      ...earlier,
      name,
    ])
    .option(
      '--only <PATTERN>',
      'only calls such as Reg* or kernel32!Create*; may be repeated',
      (text, earlier: string[] = []) => [...earlier, text],
    )
    .option('--thread <ID>', 'only this thread', integer(1))
    .option('--from <SYMBOL>', 'start at a symbol, a hexadecimal address or "entry"')
    .option('--count <N>', 'end the trace after this many records; the program runs on', integer(1))
    .action(trace);
}

function checkFlags({ format, api, syscalls, fields, module, only, output }: TraceFlags): void {
  const calls = api ? '--api' : syscalls && '--syscalls';
  const hasLines = format === 'text' || format === 'jsonl';
  if (only && !calls) throw new Refusal('--only needs --api or --syscalls');
  if (fields && !hasLines) throw new Refusal('--fields needs --format text or jsonl');
  if (calls && !hasLines && format !== 'perfetto') throw new Refusal(`${calls} needs --format text, jsonl or perfetto`);
  if (module && !calls && format === 'perfetto') throw new Refusal('with --format perfetto, --module needs --api');
  if (format === 'drcov' && output === undefined && process.stderr.isTTY)
    throw new Refusal('drcov is binary: name a file with -o');
}

function makeFormat(
  kernel: Kernel,
  output: Output,
  { format, api = false, syscalls = false, fields = false, thread }: TraceFlags,
): Format {
  const withCalls = api || syscalls;
  if (format === 'tenet') return new TenetFormat(output);
  if (format === 'drcov') return new DrcovFormat(kernel, output);
  if (format === 'perfetto') return new PerfettoFormat(kernel, output, { toJson, withCalls, thread });
  const style = format === 'text' ? TEXT : jsonLines(toJson);
  return withCalls ? callLines(style, output) : instructionLines(kernel, style, output, fields);
}

async function trace(program: string, args: string[], flags: TraceFlags): Promise<void> {
  checkFlags(flags);
  const setup = await prepare(program, args, flags);
  const file = new OutputFile(flags.output);
  const writeOutput = (stream: 1 | 2, data: Uint8Array): boolean => {
    file.catchUp();
    return setup.host.writeOutput(stream, data);
  };
  const session = new Session({ ...setup, host: { ...setup.host, writeOutput } });
  const { kernel } = session.system;
  kernel.events.listeners.add(() => file.catchUp());
  const format = makeFormat(kernel, (data) => file.write(data), flags);
  const calls = { apis: flags.api === true, services: flags.syscalls === true };
  const log = new Trace(kernel, format, {
    calls,
    modules: flags.module,
    only: flags.only,
    thread: flags.thread,
    count: flags.count,
  });
  atEnd(() => {
    log.finish();
    if (!session.launch.failure) file.close();
  });
  const probes = new Probes(kernel);
  const stopWaiting = probes.onExecute(flags.from === undefined ? () => undefined : placeLocator(flags.from), () => {
    stopWaiting();
    log.start();
  });
  if (flags.from === undefined) log.start();
  const enter = (thread: Thread): boolean => {
    log.enter(thread);
    return false;
  };
  const stopBefore = format.instruction && enter;
  let stop = await session.run({ stopBefore });
  for (; stop.reason === 'breakpoint'; stop = await session.run({ stopBefore })) probes.serve(stop);
  log.finish();
  if (!session.launch.failure) file.catchUp();
  if (log.records === 0 && session.launch.process)
    say(`nothing was traced; check ${flags.only ? '--only, ' : ''}--from, --module and --thread`);
  process.exitCode = session.finish(stop);
}
