import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { readFloatingPoint } from '../../debugger/floating-point.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { startSession } from './support.js';

/** The registers of every thread, and all the memory that the program can write. */
function appearance({ subject: { process, thread }, position }) {
  const hash = createHash('md5');
  const memory = new PassiveMemory(process);
  for (const { base, size, protections } of process.vm.regions)
    for (let page = 0; page < size / 4096; page++)
      if (protections[page] & 0xcc) hash.update(peekBytes(memory, base + 4096 * page, 4096));
  const threads = process.threads.map((each) => [readRegisters(each), readFloatingPoint(each).join()]);
  return { position, tid: thread.id, threads, memory: hash.digest('hex') };
}

test.each([
  ['through APIs and system calls', [], (session) => session.go()],
  ['among threads on several cores', ['threads'], (session) => session.goToInstruction(60_000)],
])('steps back %s need few replays, and show what a replay shows', async (_, args, run) => {
  let boots = 0;
  const target = { program: { path: 'C:\\work\\patient.exe', args }, maxInstructions: 1e6 };
  const [rewound, replayed] = [startSession({ ...target, onBoot: () => boots++ }), startSession(target)];
  await run(rewound);
  const seen = [];
  for (let steps = 0; steps < 600; steps++) {
    await rewound.step('into-back', { mayRewind: true });
    if (steps % 100 === 0) seen.unshift(appearance(rewound));
  }
  expect(boots).toBeLessThan(6);
  for (let steps = 0; steps < 99; steps++) await rewound.step('into', { mayRewind: true });
  expect(appearance(rewound)).toEqual(seen[0]);
  for (const expected of seen) {
    await replayed.seek(expected.position);
    expect(appearance(replayed)).toEqual(expected);
  }
  await rewound.settle();
  expect([rewound.history.isRewound, appearance(rewound)]).toEqual([false, seen[0]]);
});

test('a search backwards tells of its progress, and a pause leaves the machine where it was', async () => {
  const session = startSession({ program: { path: 'C:\\work\\patient.exe', args: ['spin'] }, maxInstructions: 1e9 });
  await session.goToInstruction(5e7);
  const { position } = session;
  const told = [];
  session.history.onProgress = (done) => told.push(done) && session.pause();
  expect((await session.goBack()).outcome).toBe('paused');
  expect([session.position, told[0] <= 1]).toEqual([position, true]);
});
