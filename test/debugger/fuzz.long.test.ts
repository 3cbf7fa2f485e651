import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { evaluate } from '../../debugger/expression.js';
import { Prompt } from '../../debugger/prompt.js';
import { readRecording, seal } from '../../debugger/replay/recording.js';
import { DebugSession } from '../../debugger/session.js';
import { MinintError } from '../../machine/error.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { startSession } from './support.js';

const scope = { register: () => undefined, symbol: () => undefined, read: (address) => address };

function orRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof MinintError)) throw error;
  }
}

test('operators bind and wrap as they do in C', () => {
  const term = fc.tuple(fc.constantFrom('+', '-', '*', '&', '|', '^'), fc.nat(0xffffffff));
  const agrees = (first, rest) => {
    const spell = (number) =>
      [number(first), ...rest.map(([operator, value]) => `${operator} ${number(value)}`)].join(' ');
    const expected = BigInt.asUintN(32, new Function(`return ${spell((value) => `${value}n`)}`)());
    expect(
      evaluate(
        spell((value) => value.toString(16)),
        scope,
      ),
    ).toBe(Number(expected));
  };
  fc.assert(fc.property(fc.nat(0xffffffff), fc.array(term, { maxLength: 6 }), agrees), { seed: 1, numRuns: 1000 });
});

test('any text is a 32-bit value or a named mistake', () => {
  const token = fc.oneof(
    fc.constantFrom(..."( ) poi( - ! ~ * / % << == && 0 0n9 ffffffffff fs: 'a' constructor".split(' ')),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const survives = (tokens) => {
    const value = orRefused(() => evaluate(tokens.join(''), scope)) ?? 0;
    expect(value).toBe(value >>> 0);
  };
  fc.assert(fc.property(fc.array(token), survives), { seed: 2, numRuns: 5000 });
  expect(() => evaluate('('.repeat(100_000), scope)).toThrow('nested too deeply');
});

test('any command with any arguments, at any point of a run, prints only printable text', async () => {
  const session = startSession();
  const prompt = new Prompt(session, (lines) => expect(lines.join('')).not.toMatch(/\p{Cc}/u));
  await session.go();
  const names = prompt.complete('')[0].filter((name) => !/^[gtp]-/.test(name) && !/^e/.test(name));
  const word = fc.constantFrom(
    ...'0 1 4 1c -1 fffffffc 80000000 esp eip @$peb @$teb @$proc @$thread L2 L0 * w4 _PEB _ETHREAD -r s k "x" \x1b main ( = constructor'.split(
      ' ',
    ),
  );
  const line = fc.tuple(fc.constantFrom(...names), fc.array(word, { maxLength: 3 }));
  const lines = fc.sample(line, { seed: 3, numRuns: 1500 }).map((parts) => parts.flat().join(' '));
  let succeeded = 0;
  for (const [index, text] of lines.entries()) {
    if (index % 30 === 0) await session.goToEvent((index / 30) % session.events.length);
    prompt.complete(text);
    succeeded += Number(await prompt.execute(text));
    // After `a`, one line is taken as an instruction, and an empty one ends that.
    if (!/^a\b/.test(text)) await prompt.execute('');
  }
  expect(succeeded).toBeGreaterThan(200);
});

test('completion knows commands, symbols, types and fields', async () => {
  const session = startSession();
  await session.goToEntry();
  const prompt = new Prompt(session, () => {});
  expect(prompt.complete('r; !pe')).toEqual([['!peb'], '!pe']);
  expect(prompt.complete('bp patient!fact')[0]).toEqual(['patient!factorial']);
  expect(prompt.complete('dt nt!_KTH')[0]).toEqual(['nt!_KTHREAD']);
  expect(prompt.complete('dt _PEB @$peb Being')[0]).toEqual(['BeingDebugged']);
});

test('a recording with any value changed, and a good checksum, replays or is refused by name', async () => {
  const [, body] = readFileSync(new URL('version-1/entry.recording', import.meta.url), 'utf8').split('\n');
  const places = (value) =>
    typeof value === 'object' && value
      ? Object.keys(value).flatMap((key) => [[value, key], ...places(value[key])])
      : [];
  let refused = 0;
  for (const [choice, replacement] of fc.sample(
    fc.tuple(fc.nat(), fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.nat(64))),
    { seed: 4, numRuns: 120 },
  )) {
    const contents = JSON.parse(body);
    const all = places(contents);
    const [owner, key] = all[choice % all.length];
    owner[key] = replacement;
    const recording = orRefused(() => readRecording(seal(JSON.stringify(contents))));
    refused += Number(!recording);
    if (!recording) continue;
    const session = new DebugSession({ ...recording, host: createMemoryHost(), maxInstructions: 10_000 }, recording);
    await session.seek(recording.position).catch((error) => expect(error).toBeInstanceOf(MinintError));
    session.dispose();
  }
  expect(refused).toBeGreaterThan(50);
  expect(refused).toBeLessThan(120);
});
