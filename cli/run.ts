// minint run
import type { Command } from 'commander';
import { addRunningCommand, type RunFlags } from './options.js';
import { Session } from './session.js';
import { prepare } from './setup.js';

export function addRunCommand(parent: Command): void {
  addRunningCommand(
    parent,
    'run',
    "run a program; its stdin, stdout and stderr are minint's",
    'minint run --cpus 2 gzip.exe -9c notes.txt',
  ).action(async (program: string, args: string[], flags: RunFlags) => {
    const session = new Session(await prepare(program, args, flags));
    process.exitCode = session.finish(await session.run());
  });
}
