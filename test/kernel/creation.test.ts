// Each step of process creation is stopped at, and its effect is read from the machine's memory.
import { describe, expect, test } from 'vitest';
import { ThreadState } from '../../kernel/ke/constants.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { CREATION_STEPS } from '../../kernel/ps/steps.js';
import { DEFAULT_POLICY } from '../../kernel/se/policy.js';
import { CSR_PROCESS, CSR_THREAD, W32PROCESS } from '../../kernel/subsystem/records.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { boot } from '../support/system.js';

const STEPS = Object.keys(CREATION_STEPS);

/** Stops the machine at the `nth` such event. */
async function stopAt(machine, id, nth = 1) {
  const { kernel, system } = machine;
  let seen = 0;
  const listener = ({ event }) => event === id && ++seen === nth && kernel.execution.requestStop();
  kernel.events.listeners.add(listener);
  expect(await system.run()).toEqual({ reason: 'requested' });
  kernel.events.listeners.delete(listener);
  const event = machine.events.at(-1);
  expect(event.event).toBe(id);
  const process = kernel.ps.findProcess(event.pid);
  return { kernel, event, process, thread: process?.threads[0], client: kernel.subsystem.clients.get(process) };
}

const nameOf = (process, address) => new Symbols(process).describe(address);

/** What is false just before each step of a plain launch, and true just after. */
const EFFECTS = {
  'process.eprocess': ({ process, kernel }) =>
    process?.imageName === 'bare.exe' &&
    process.token !== kernel.subsystem.shell.process.token &&
    process.pcb.Affinity === 0xf,
  'process.address-space': ({ process }) => process.pcb.DirectoryTableBase.get(0) !== 0,
  'process.kprocess': ({ process }) => process.pcb.BasePriority === 8 && process.pcb.ThreadQuantum === 6,
  'process.map-image': ({ process }) => [0x400000, 0x7c900000].every((base) => process.vm.regions.containing(base)),
  'process.peb': ({ process }) => process.eprocess.Peb === 0x7ffdf000 && process.peb.OSBuildNumber === 2600,
  'process.link': ({ process, kernel }) => kernel.ps.processes.at(-1) === process,
  'process.handle': ({ process }) =>
    process.header.HandleCount === 1 && process.eprocess.CreateTime.QuadPart > 0n && process.threads.length === 0,
  'thread.stack': ({ process }) => process.vm.regions.containing(0x30000)?.size === process.image.sizeOfStackReserve,
  'thread.count': ({ process }) => process.eprocess.ActiveThreads === 1,
  'thread.ethread': ({ process, thread }) => thread?.ethread.ThreadsProcess === process.address,
  'thread.id': ({ kernel, thread }) => kernel.ps.findThread(thread.id) === thread,
  'thread.teb': ({ thread }) => thread.tcb.Teb === 0x7ffde000 && thread.teb.ProcessEnvironmentBlock === 0x7ffdf000,
  'thread.start-address': ({ process, thread }) =>
    thread.ethread.StartAddress >>> 20 === 0x7c8 &&
    thread.ethread.Win32StartAddress === new Symbols(process).entryPoint,
  'thread.kthread': ({ thread }) =>
    thread.tcb.Priority === 8 && thread.tcb.State === ThreadState.Initialized && thread.trapFrame.Ebx === 0x7ffdf000,
  'thread.access-check': ({ thread }) => thread.ethread.GrantedAccess === 0x1f03ff,
  'thread.ready': ({ thread }) => thread.tcb.State === ThreadState.Standby && thread.tcb.SuspendCount === 1,
  'csrss.duplicate-handles': ({ process, thread }) =>
    process.header.HandleCount === 2 && thread.header.HandleCount === 2,
  'csrss.process-block': ({ process, client }) => client.record?.ClientId.UniqueProcess === process.id,
  'csrss.exception-port': ({ process, kernel }) => process.eprocess.ExceptionPort === kernel.subsystem.port.address,
  'csrss.thread-block': ({ event, kernel, thread }) =>
    event.record !== undefined && CSR_THREAD.at(kernel.memory, event.record).ClientId.UniqueThread === thread.id,
  'csrss.thread-list': ({ client: { record } }) => record.ThreadList.Flink !== record.ThreadList.address,
  'csrss.session-count': ({ kernel }) => kernel.subsystem.session.ProcessCount === 1,
  'csrss.shutdown-level': ({ client }) => client.record.ShutdownLevel === 0x280,
  'csrss.process-list': ({ kernel, client }) =>
    kernel.subsystem.session.ProcessList.Flink === client.record.address + CSR_PROCESS.offsetOf('ListLink'),
  'csrss.w32process': ({ kernel, process }) =>
    process.eprocess.Win32Process !== 0 &&
    W32PROCESS.at(kernel.memory, process.eprocess.Win32Process).Process === process.address,
  'csrss.start-cursor': ({ kernel }) => kernel.subsystem.cursor.isShowing,
  'start.resume': ({ thread }) => thread.tcb.SuspendCount === 0,
  'start.ki-thread-startup': ({ thread }) =>
    thread.tcb.State === ThreadState.Running && thread.core.eip === thread.ethread.StartAddress,
  'start.loader': ({ process }) => process.peb.ProcessHeap !== 0 && process.peb.Ldr !== 0,
  'start.base-process-start': ({ thread }) => thread.teb.NtTib.ExceptionList === thread.teb.NtTib.StackBase - 0x20,
};

describe('process creation', () => {
  test('each step has its effect when its event is emitted, and not before', async () => {
    const machine = boot();
    machine.launch('bare');
    let before = await stopAt(machine, STEPS[0]);
    for (const id of STEPS.slice(1)) {
      if (EFFECTS[id]) expect(EFFECTS[id](before), `before ${id}`).toBeFalsy();
      before = await stopAt(machine, id);
      if (EFFECTS[id]) expect(EFFECTS[id](before), `after ${id}`).toBe(true);
    }
  });

  test("a guest's CreateProcess takes the same steps in the same order", async () => {
    const machine = boot();
    await machine.run('launcher', '0', 'bare.exe');
    const [parent, child] = machine
      .named('image.open')
      .map(({ pid }) => machine.events.filter((event) => event.stage && event.pid === pid));
    expect(parent.map(({ event }) => event)).toEqual(STEPS);
    expect(child.map(({ event }) => event)).toEqual(STEPS);
  });

  test.each([
    ['process.version-override', ['version'], ({ process }) => process.peb.OSMajorVersion === 7],
    ['process.up-system-only', ['where-up', 'peb'], ({ process }) => process.peb.ImageProcessAffinityMask === 1],
    [
      'process.image-affinity',
      ['where-mask', 'peb'],
      ({ process }) => process.peb.ImageProcessAffinityMask === 6 && process.pcb.Affinity === 0xf,
    ],
  ])('%s applies only to an image that asks for it', async (id, program, effect) => {
    for (const [launch, applied] of [
      [program, true],
      [['bare'], false],
    ]) {
      const machine = boot();
      machine.launch(...launch);
      const state = await stopAt(machine, id);
      expect([state.event.applied, effect(state)]).toEqual([applied, applied]);
    }
  });

  test.each([
    [
      'csrss.debug-port',
      '2',
      true,
      ({ process }) => process.debugPort !== undefined && process.peb.BeingDebugged === 1,
    ],
    ['csrss.priority-class', '0x40', false, ({ thread }) => thread.tcb.BasePriority === 4],
    ['start.resume', '4', false, ({ thread }) => thread.tcb.SuspendCount === 1],
  ])('%s follows the creation flags %s', async (id, flags, applied, effect) => {
    const machine = boot();
    machine.launch('launcher', '0', 'bare.exe', flags);
    const state = await stopAt(machine, id, 2);
    expect([state.event.applied, effect(state)]).toEqual([applied, true]);
  });

  test('the message reaches a csrss thread while the caller waits for the reply', async () => {
    const machine = boot();
    machine.launch('bare');
    const { kernel } = await stopAt(machine, 'csrss.duplicate-handles');
    expect(kernel.currentThread.process.imageName).toBe('csrss.exe');
    expect(kernel.subsystem.shell.process.threads[0].wait.target.describe()).toContain('ApiPort');
  });

  test('auditing writes 592 at creation and 593 at exit', async () => {
    const machine = boot({ policy: { ...DEFAULT_POLICY, audit: true } });
    const { launch } = await machine.run('bare');
    const [created, exited] = machine.kernel.security.log;
    expect(created).toEqual({
      id: 592,
      text: expect.stringContaining(`New Process ID: ${launch.process.id}\nImage File Name: C:\\app\\bare.exe`),
    });
    expect(exited).toEqual({ id: 593, text: expect.stringContaining(`Process ID: ${launch.process.id}`) });
  });

  test('notify routines hear of a process, its thread and its images, coming and going', async () => {
    const machine = boot();
    const heard = [];
    const { processNotify, threadNotify, imageNotify } = machine.kernel.events;
    processNotify.add((_, created) => heard.push(`process ${created}`));
    threadNotify.add((_, created) => heard.push(`thread ${created}`));
    imageNotify.add((_, path) => heard.push(path.split('\\').at(-1)));
    await machine.run('bare');
    expect(heard).toEqual([
      'bare.exe',
      'ntdll.dll',
      'process true',
      'thread true',
      'kernel32.dll',
      'thread false',
      'process false',
    ]);
  });

  test("the entry point finds XP's registers, and returns to BaseProcessStart+0x23", async () => {
    const machine = boot();
    machine.launch('bare');
    const { process, thread, event, kernel } = await stopAt(machine, 'start.base-process-start');
    kernel.engine.addBreakpoint(undefined, event.entryPoint);
    await machine.system.run();
    const base = thread.teb.NtTib.StackBase;
    const registers = readRegisters(thread);
    expect(registers).toMatchObject({
      eax: 0,
      ebx: 0x7ffdf000,
      ecx: base - 0x50,
      ebp: base - 0x10,
      esp: base - 0x3c,
      eflags: 0x246,
    });
    expect(nameOf(process, registers.edx)).toBe('ntdll!KiFastSystemCallRet');
    expect(nameOf(process, process.memory.u32(registers.esp))).toBe('kernel32!BaseProcessStart+0x23');
  });

  test('the system starts with Idle, System, csrss and the shell, whose threads PspCreateThread made', () => {
    const { kernel } = boot({ cpus: 2 });
    expect([kernel.ps.idle, ...kernel.ps.processes].map(({ imageName }) => imageName)).toEqual([
      'Idle',
      'System',
      'csrss.exe',
      'minint.exe',
    ]);
    expect([kernel.ps.idle.id, kernel.ps.idle.threads.length, kernel.ps.system.id]).toEqual([0, 2, 4]);
    const steps = [];
    kernel.events.listeners.add(({ event, stage }) => stage && steps.push(event));
    const thread = kernel.ps.createSystemThread(kernel.ps.system, function* () {});
    expect(steps).toEqual(STEPS.slice(STEPS.indexOf('thread.count'), STEPS.indexOf('thread.ready') + 1));
    expect([thread.ethread.SystemThread, thread.tcb.Teb]).toEqual([1, 0]);
  });

  test('the scheduler obeys an affinity that is edited in the KTHREAD', async () => {
    const machine = boot();
    machine.launch('session', 'spin');
    const { thread } = await stopAt(machine, 'start.base-process-start');
    thread.tcb.Affinity = 8;
    await machine.system.run({ until: 5_000_000 });
    expect(thread.processor.number).toBe(3);
  });
});
