import { readFileSync } from 'node:fs';
import { createMachine } from '../../machine/index.js';
import { fixture } from './cli.js';

/** Runs a fixture through the library, and gives its exit code, or the message of what halted it. */
export async function outcomeOf(program, args, options) {
  const machine = await createMachine({ memory: 32, ...options });
  machine.launch(readFileSync(fixture(program)), { args });
  const { reason, message, exitCode } = await machine.run();
  machine.dispose();
  return reason === 'halt' ? message : exitCode;
}
