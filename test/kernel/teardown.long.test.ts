import { describe, expect, test } from 'vitest';
import { CREATION_STEPS } from '../../kernel/ps/steps.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { STATUS_NO_MEMORY } from '../../kernel/rtl/status.js';
import { DEFAULT_POLICY } from '../../kernel/se/policy.js';
import { boot } from '../support/system.js';

/** Runs the launcher, and counts everything that a process can hold before and after its launches. */
async function usageAround(machine, ...args) {
  const { kernel } = machine;
  const usage = {};
  kernel.events.listeners.add(({ event, text }) => {
    if (event !== 'debug.string') return;
    kernel.images.trim(0);
    usage[text] = {
      frames: kernel.frames.used,
      committed: kernel.frames.committed,
      pool: kernel.pool.bytesInUse,
      objects: kernel.objects.count,
      ids: kernel.ps.cidTable.view.HandleCount,
      handles: kernel.ps.processes.map((process) => process.handles.table.view.HandleCount),
      clients: kernel.subsystem.session.ProcessCount,
      cursors: kernel.subsystem.cursor.isShowing,
    };
  });
  expect((await machine.run('launcher', ...args)).exitCode).toBe(0);
  expect(usage.before.frames).toBeGreaterThan(0);
  return usage;
}

describe('teardown', () => {
  test('after a thousand children, memory, pool, handles and ids are back where they began', async () => {
    const machine = boot();
    const { before, after } = await usageAround(machine, '1000', 'bare.exe');
    expect(machine.output()).toBe('exit 42\n');
    expect(machine.named('process.exit')).toHaveLength(1002);
    expect(after).toEqual(before);
  });

  test('children with threads, a C runtime and children of their own leave nothing behind', async () => {
    const { before, after } = await usageAround(boot(), '3', 'rotation.exe');
    expect(after).toEqual(before);
  });

  const fallible = Object.keys(CREATION_STEPS).filter((id) => CREATION_STEPS[id] < 6);
  test.each(fallible)('a creation that fails at %s is undone', async (id) => {
    const rules = [{ path: 'bare.exe', level: 'constrained' }];
    const machine = boot({ memory: 64, policy: { ...DEFAULT_POLICY, audit: true, rules } });
    machine.kernel.events.beforeStep = (step) => {
      if (step === id && machine.named('debug.string').length === 1) throw new NtError(STATUS_NO_MEMORY);
    };
    const { before, after } = await usageAround(machine, '2', 'bare.exe');
    expect(machine.output()).toBe('error 8\n');
    expect(after).toEqual(before);
  });

  test('a thread that fails in the loader takes its process with it', async () => {
    const machine = boot();
    machine.kernel.events.beforeStep = (step) => {
      if (step === 'start.loader' && machine.named('debug.string').length === 1) throw new NtError(STATUS_NO_MEMORY);
    };
    const { before, after } = await usageAround(machine, '2', 'bare.exe');
    expect(machine.output()).toBe(`exit ${STATUS_NO_MEMORY}\n`);
    expect(after).toEqual(before);
  });
});
