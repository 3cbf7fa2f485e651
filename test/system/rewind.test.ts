// A machine that has been rewound by its log, against one that has been replayed to the same place.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFloatingPoint } from '../../debugger/floating-point.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { startOf } from '../../machine/inspection/stack.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { startSession } from '../debugger/support.js';
import { fixture } from '../support/cli.js';

/** The registers of every thread, and all the memory that the program can write. */
function appearance({ subject: { process, thread }, position, processes }) {
  const hash = createHash('md5');
  const memory = new PassiveMemory(process);
  for (const { base, size, protections } of process.vm.regions)
    for (let page = 0; page < size / 4096; page++)
      if (protections[page] & 0xcc) hash.update(peekBytes(memory, base + 4096 * page, 4096));
  const threads = process.threads.map((each) => [startOf(each), readFloatingPoint(each).join()]);
  return { position, tid: thread.id, threads, processes: processes.map(({ id }) => id), memory: hash.digest('hex') };
}

async function expectStepsBack(name, args, run, count) {
  let boots = 0;
  const target = () => ({
    host: createMemoryHost({ files: { 'a.exe': readFileSync(fixture(name)) } }),
    program: { path: 'C:\\work\\a.exe', args },
    maxInstructions: 1e6,
  });
  const [rewound, replayed] = [startSession({ ...target(), onBoot: () => boots++ }), startSession(target())];
  await run(rewound);
  const seen = [];
  for (let steps = 0; steps < count; steps++) {
    await rewound.step('into-back', { mayRewind: true });
    if (steps % 20 === 19) seen.unshift(appearance(rewound));
  }
  // A thread's previous instruction may lie before the first log, as it does across a long wait.
  expect(boots).toBeLessThanOrEqual(3);
  await rewound.seek(seen.at(-1).position, { mayRewind: true });
  await rewound.seek(seen[0].position, { mayRewind: true });
  for (const expected of seen) {
    await replayed.seek(expected.position);
    expect(appearance(replayed)).toEqual(expected);
  }
  await rewound.settle();
  expect([rewound.history.isRewound, appearance(rewound)]).toEqual([false, seen[0]]);
}

const toExit = (session) => session.go();

test.each([
  ['through APIs and system calls', 'patient', [], toExit],
  ['through the start of threads on several cores', 'patient', ['threads'], (session) => session.goToInstruction(1600)],
  [
    'through an exception, fibers and an APC',
    'x64/callers',
    [],
    async (session) => (await toExit(session)) && toExit(session),
  ],
  ['through the life of a child', 'x64/patient', ['child'], toExit],
])('steps back %s need two replays at most, and show what a replay shows', (_, name, args, run) =>
  expectStepsBack(name, args, run, 400),
);
