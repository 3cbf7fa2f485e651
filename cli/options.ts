// The options of every command that runs a program.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Callee } from '../machine/callee.js';
import { MinintError } from '../machine/error.js';
import { DEFAULT_SETTINGS, SANITIZERS, SCHEDULES, SETTING_RANGES } from '../machine/settings.js';
import { checkActions } from '../machine/user-actions.js';

export interface Mount {
  host: string;
  guest: string;
  writable: boolean;
}

export interface RunFlags extends Callee {
  cpus: number;
  seed: number;
  memory: number;
  engine: 'wasm' | 'unicorn';
  schedule: (typeof SCHEDULES)[number];
  host?: boolean;
  discardWrites?: boolean;
  dllPath?: string[];
  write?: boolean;
  mount?: Mount[];
  env?: Record<string, string>;
  gui?: string;
  clock?: number;
  entropy?: 'seed' | 'host';
  sanitize?: (typeof SANITIZERS)[number];
  suppress?: string[];
  audit?: boolean;
  policy?: string;
  events?: string;
  maxInstructions?: number;
  timeout?: number;
}

/** Decimal, or hexadecimal after 0x. */
export function integer(lowest: number, highest = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^(\d[\d_]*(e\d+)?|0x[\da-f]+)$/i.test(text) ? Number(text.replaceAll('_', '')) : Number.NaN;
    if (value >= lowest && value <= highest) return value;
    const range = highest === Number.MAX_SAFE_INTEGER ? `of ${lowest} or more` : `from ${lowest} to ${highest}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function fileName(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must name a file.');
  return text;
}

function seconds(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text) || Number(text) === 0)
    throw new InvalidArgumentError('It must be a number of seconds above 0.');
  return Number(text);
}

/** A time with no zone is UTC, as the guest's is. */
function clock(text: string): number {
  if (text === 'now') return Date.now();
  const match = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text);
  const [, day, time = '00:00', zone = 'Z'] = match ?? [];
  const value = Date.parse(`${day}T${time}${zone}`);
  if (Number.isNaN(value) || day < '1601-01-02' || !new Date(day).toISOString().startsWith(day)) {
    throw new InvalidArgumentError('It must be "now", or an ISO date after 1601 such as 2008-04-14T12:00:00Z.');
  }
  return value;
}

function mount(text: string, earlier: Mount[] = []): Mount[] {
  const match = /^(.+)=([a-z]:[^=]*?)(,r[ow])?$/is.exec(text);
  if (!match) throw new InvalidArgumentError('It must be HOST=GUEST or HOST=GUEST,rw, such as data=C:\\data.');
  return [...earlier, { host: match[1], guest: match[2], writable: match[3]?.toLowerCase() === ',rw' }];
}

const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

function variable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^([^=]+)=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return { ...earlier, [match[1]]: match[2] };
}

function actions(text: string, earlier?: string): string {
  try {
    return (earlier === undefined ? '' : `${earlier}; `) + checkActions(text);
  } catch (error) {
    throw error instanceof MinintError ? new InvalidArgumentError(`Here ${error.message}.`) : error;
  }
}

function sanitizers(text: string, earlier?: string): RunFlags['sanitize'] {
  const kinds = [...new Set([...text.split(','), ...(earlier?.split(',') ?? [])])].sort().join();
  const known = SANITIZERS.find((each) => each === kinds);
  if (!known) throw new InvalidArgumentError('It must be heap, race or heap,race.');
  return known;
}

/** A command whose action gets (program, args, flags). Everything after the program goes to the guest. */
export function addRunningCommand(
  parent: Command,
  name: string,
  description: string,
  example: string,
  program = '<program>',
): Command {
  return parent
    .command(name)
    .description(description)
    .argument(program, 'a Windows executable')
    .argument('[args...]', 'its arguments, passed on unchanged')
    .passThroughOptions()
    .addHelpText('after', `\nExample:\n  ${example}`)
    .optionsGroup('Machine options:')
    .option('--cpus <N>', 'processors, 1 to 32', integer(...SETTING_RANGES.cpus), DEFAULT_SETTINGS.cpus)
    .option(
      '--seed <N>',
      "picks the schedule and the guest's random numbers",
      integer(...SETTING_RANGES.seed),
      DEFAULT_SETTINGS.seed,
    )
    .addOption(new Option('--engine <NAME>', 'the CPU').choices(['wasm', 'unicorn']).default('wasm'))
    .addOption(
      new Option('--schedule <KIND>', 'how cores take turns; aimed is what explore uses')
        .choices(SCHEDULES)
        .default('rounds'),
    )
    .option('--host', "no sandbox: the host's files (as Z:), variables, date and entropy")
    .option('--discard-writes', "with --host: keep the guest's changes to files in memory")
    .option('--dll-path <FOLDER>', 'a further folder to seek DLLs in', repeated)
    .option('--write', 'let the guest change the current folder')
    .option('--mount <HOST=GUEST[,rw]>', 'give the guest a further folder', mount)
    .option('--env <NAME=VALUE>', "set a variable; the host's are passed on only with --host", variable)
    .option('--gui <ACTIONS>', 'what a user does in its dialogs: "type 101 ada; click OK"', actions)
    .option('--export <NAME>', 'the program is a DLL: call this export, #ORDINAL or DllMain, with the arguments')
    .addOption(
      new Option('--raw <KIND>', 'the program is bare code: call it').choices(['x86', 'x64']).conflicts('export'),
    )
    .option('--clock <ISO|now>', 'the time at boot (default: 2026-01-01T00:00:00Z)', clock)
    .addOption(
      new Option('--entropy <SOURCE>', 'where random numbers come from (default: seed)').choices(['seed', 'host']),
    )
    .option('--sanitize <KINDS>', 'heap, race or both: stop at a heap error, or at a data race', sanitizers)
    .option('--suppress <PATTERN>', 'report no race on this variable, or in this function, file or module', repeated)
    .option('--audit', 'write security log records 592 and 593 to stderr')
    .option('--policy <FILE>', 'JSON with auditing, restriction rules, execution options and privileges', fileName)
    .option('--events <FILE>', 'write every kernel event as JSON Lines', fileName)
    .option('--max-instructions <N>', 'stop after this many instructions', integer(1))
    .option('--timeout <SECONDS>', 'stop after this much real time', seconds)
    .option('--memory <MB>', "the machine's RAM", integer(...SETTING_RANGES.memory), DEFAULT_SETTINGS.memory)
    .optionsGroup('Options:');
}
