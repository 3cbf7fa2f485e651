import { expect, test } from 'vitest';
import { startSession } from './support.js';

test('once the session has been idle, going back by steps and over calls runs next to nothing', async () => {
  const machines = [];
  const program = { path: 'C:\\work\\patient.exe', args: ['spin'] };
  const session = startSession({ program, maxInstructions: 1e9, onBoot: ({ kernel }) => machines.push(kernel) });
  await session.goToInstruction(5e6);
  await session.history.prepare();
  const left = 5e6 - machines[1].engine.instructions;
  for (let steps = 0; steps < 50; steps++) await session.step('over-back', { mayRewind: true });
  expect([machines.length, left < 10_000, session.position.instructions < 5e6 - 50]).toEqual([2, true, true]);
  const { position } = session;
  await session.step('into-back', { mayRewind: true });
  await session.step('into', { mayRewind: true });
  expect([session.position, machines.length]).toEqual([position, 2]);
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
