// Drives the debugger through the real command line, or in this process.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { DebugSession } from '../../debugger/session.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { fixture, minint } from '../support/cli.js';

export function startSession(target = {}) {
  const host = createMemoryHost({ files: { 'patient.exe': readFileSync(fixture('patient')) } });
  const session = new DebugSession({
    settings: { memory: 32 },
    program: { path: 'C:\\work\\patient.exe' },
    host,
    maxInstructions: 20_000,
    ...target,
  });
  onTestFinished(() => session.dispose());
  return session;
}

/** What each command of a script printed, by its place in the script. */
export const answersIn = (stdout) => stdout.split(/^\d+:[\d-]{3}> .*\n/m).slice(1);

export function debug(commands, { program = 'patient', args = [], flags = [], status = 0, ...options } = {}) {
  const result = minint(['debug', ...flags, '-c', commands.join('; '), fixture(program), ...args], options);
  expect(result.status, result.stdout + result.stderr).toBe(status);
  return { ...result, answers: answersIn(result.stdout) };
}

/** Runs a script of commands, of which any may be paired with what it must print. */
export function expectScript(steps, options = {}) {
  const pairs = steps.map((step) => [step].flat());
  const result = debug(
    pairs.map(([command]) => command),
    options,
  );
  for (const [index, [command, ...patterns]] of pairs.entries())
    for (const pattern of patterns) expect(result.answers[index], command).toMatch(pattern);
  return result;
}

/** Addresses and offsets move whenever a DLL grows, and `...` stands for any lines. */
export function patternOf(shown) {
  const literal = shown.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
  return new RegExp(
    `^${literal.replace(/\b[\da-f]{8}\b|(?<=\w\\\+0x|pfn )\w+/g, '\\w+').replaceAll('\\.\\.\\.\n', '(?:.*\n)*?')}$`,
  );
}
