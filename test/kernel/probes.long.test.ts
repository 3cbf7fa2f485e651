import { expect, test } from 'vitest';
import { expectProbeToPass } from '../support/cli.js';
import { boot } from '../support/system.js';

test('queued APCs are charged to the quota until their thread ends', () => {
  expectProbeToPass('information', { args: ['apcs'], flags: ['--memory=16'] });
});

test('a starved thread is lifted after about four seconds', () => {
  expectProbeToPass('scheduler', { args: ['starve'] });
});

test.each([1, 2, 4, 32])('threads keep their own state on %i processors under 20 seeds', async (cpus) => {
  for (let seed = 0; seed < 20; seed++) {
    const machine = boot({ cpus, seed });
    expect((await machine.run('threads')).exitCode).toBe(0);
    expect(machine.output()).toMatch(/[1-9]\d* checks, 0 failed\n$/);
  }
});
