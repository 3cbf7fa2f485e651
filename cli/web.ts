// minint web
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { commandLineOf } from '../machine/launch.js';
import type { Startup } from '../web/protocol.js';
import { addRunningCommand, integer, type RunFlags } from './options.js';
import { print } from './output.js';
import { Refusal, say } from './refusal.js';
import { locateProgram, readGiven, settingsOf } from './setup.js';
import { readPage, serve } from './web-server.js';

/** These need the host, of which the machine in the browser sees nothing. */
const HOST_OPTIONS = ['engine', 'host', 'dll-path', 'write', 'mount', 'events', 'timeout'];

interface WebFlags extends RunFlags {
  port: number;
}

export function addWebCommand(parent: Command): void {
  const description = 'serve the workbench on loopback, with the program loaded if one is given';
  const command = addRunningCommand(parent, 'web', description, 'minint web --cpus 2 hello.exe', '[program]')
    .option('--port <N>', 'the port; 0 picks a free one', integer(0, 65535), 0)
    .action(web);
  for (const option of command.options) if (HOST_OPTIONS.includes(option.name())) option.hideHelp();
}

async function web(name: string | undefined, args: string[], flags: WebFlags, command: Command): Promise<void> {
  const unusable = command.options
    .find(
      (option) =>
        HOST_OPTIONS.includes(option.name()) && command.getOptionValueSource(option.attributeName()) === 'cli',
    )
    ?.name();
  if (unusable) throw new Refusal(`web has no --${unusable}: the machine runs in the browser`);
  const { env, entropy = 'seed', gui, maxInstructions } = flags;
  const startup: Startup = { settings: settingsOf(flags), env, entropy, gui, maxInstructions };
  const files = readPage(fileURLToPath(new URL('web', import.meta.url)));
  if (name !== undefined) {
    const path = locateProgram(name);
    files.set('program', readGiven(path, 'the program'));
    Object.assign(startup, { program: basename(path), arguments: commandLineOf('', args).trim() });
  }
  files.set('startup.json', Buffer.from(JSON.stringify(startup)));
  print(await serve(files, flags.port));
  if (process.stderr.isTTY) say('open that address in a browser; Ctrl+C stops the server');
}
