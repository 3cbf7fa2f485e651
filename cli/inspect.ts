// minint inspect
import { type Command, InvalidArgumentError } from 'commander';
import { inspectAsData, inspectAsText, PARTS, type PartName, USUAL_PARTS } from '../debugger/inspection.js';
import { addRunningCommand, type RunFlags } from './options.js';
import { print, toJson, writeStandard } from './output.js';
import { placeOption, runToPlace, withOutputToStderr } from './place.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

interface InspectFlags extends RunFlags {
  at: string;
  show?: PartName[];
  json?: boolean;
}

const ALL_PARTS = Object.keys(PARTS) as PartName[];
const SYNONYMS: Record<string, string> = { process: 'eprocess', thread: 'ethread', pcr: 'kpcr' };

function parts(text: string, earlier: PartName[] = []): PartName[] {
  const named = text
    .toLowerCase()
    .split(',')
    .flatMap((word) => {
      const name = word.trim();
      const part = ALL_PARTS.find((each) => each === name || each === SYNONYMS[name]);
      if (!part && name !== 'all') throw new InvalidArgumentError(`Choose from ${ALL_PARTS.join(', ')} and all.`);
      return part ?? ALL_PARTS;
    });
  return [...new Set([...earlier, ...named])];
}

export function addInspectCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'inspect',
    'stop a program and show its PEB, TEB, process and thread',
    'minint inspect --at main --show peb,stack hello.exe',
  )
    .addOption(placeOption())
    .option('--show <PARTS>', `any of ${ALL_PARTS.join(', ')}, or all (default: ${USUAL_PARTS.join(',')})`, parts)
    .option('--json', 'print JSON; what the program itself prints goes to stderr')
    .action(inspect);
}

async function inspect(program: string, args: string[], flags: InspectFlags): Promise<void> {
  const { at, show = USUAL_PARTS, json } = flags;
  const setup = await prepare(program, args, flags);
  const session = new Session(json ? { ...setup, host: withOutputToStderr(setup.host) } : setup);
  const subject = await runToPlace(session, program, at);
  if (json) print(toJson(inspectAsData(subject, show)));
  else writeStandard(1, inspectAsText(subject, show));
}
