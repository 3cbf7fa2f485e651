// The command line.
// Nothing in it is imported dynamically: the bundler would make every constant a variable, and all of the machine slower.
import { Command } from 'commander';
import { addDebugCommand } from './debug.js';
import { addDumpCommand } from './dump.js';
import { conduct } from './ending.js';
import { addExplainCommand } from './explain.js';
import { addExploreCommand } from './explore.js';
import { addImageCommand } from './image.js';
import { addInspectCommand } from './inspect.js';
import { say } from './refusal.js';
import { addReportCommand } from './report.js';
import { addRunCommand } from './run.js';
import { addTraceCommand } from './trace.js';
import { addWebCommand } from './web.js';

declare const MININT_VERSION: string;

const COMMANDS: Record<string, (parent: Command) => void> = {
  run: addRunCommand,
  explain: addExplainCommand,
  inspect: addInspectCommand,
  dump: addDumpCommand,
  report: addReportCommand,
  trace: addTraceCommand,
  debug: addDebugCommand,
  explore: addExploreCommand,
  image: addImageCommand,
  web: addWebCommand,
};

async function main(): Promise<void> {
  const program = new Command('minint')
    .description('Run, watch and debug Windows programs on a miniature Windows NT kernel.')
    .version(MININT_VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      outputError: (text) =>
        say(
          text
            .trim()
            .replace(/^error: /, '')
            .replaceAll('\n', ' '),
        ),
    })
    .addHelpText(
      'after',
      '\nOptions come before the program. For those of a command: minint COMMAND --help\n\nExample:\n  minint explain hello.exe',
    );
  const wanted = Object.keys(COMMANDS).filter((name) => name === process.argv[2]);
  for (const name of wanted.length > 0 ? wanted : Object.keys(COMMANDS)) COMMANDS[name](program);
  await program.parseAsync();
}

void conduct(main);
