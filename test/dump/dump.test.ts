import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createMachine } from '../../machine/index.js';
import { fixture, minint, scratch } from '../support/cli.js';
import { MachineDump, readMinidump } from './reader.js';

const SPECIMEN = fixture('specimen');

function dump(kind, { at = 'ready', cwd = scratch(), output = 'dump' } = {}) {
  const result = minint(['dump', '--kind', kind, '--memory', '32', '--at', at, '-o', output, SPECIMEN], { cwd });
  return { ...result, path: join(cwd, output) };
}

test.each(['physical', 'crash'])('a reader that knows only XP finds its way through a %s dump', (kind) => {
  const { path, status, stderr } = dump(kind);
  expect(status, stderr).toBe(0);
  expect(statSync(path).blocks * 512).toBeLessThan(8 << 20);
  const machine = new MachineDump(readFileSync(path));
  const { debuggerData, processes } = machine;
  expect(machine.read(debuggerData + 0x10, 4).toString()).toBe('KDBG');
  const [kernel] = machine.list(machine.u32(debuggerData + 0x48), 0);
  expect(machine.unicode(kernel + 0x2c)).toBe('ntoskrnl.exe');
  expect(machine.read(machine.u32(kernel + 0x18), 2).toString()).toBe('MZ');

  expect(processes.map((process) => machine.u32(process + 0x84))).toEqual([4, 12, 20, 28, 36]);
  const [parent, child] = processes.slice(3);
  const directory = machine.u32(child + 0x18);
  expect(machine.unicode(machine.u32(machine.u32(child + 0x1b0) + 0x10, directory) + 0x40, directory)).toBe(
    'specimen.exe child',
  );
  expect(machine.objectName(machine.u32(child + 0x134))).toBe('SpecimenJob');
  expect(machine.handles(parent)).toEqual(
    expect.arrayContaining(['Mutant SpecimenMutex', 'File \\Device\\HarddiskVolume1\\work\\notes.txt']),
  );

  const vads = machine.vads(machine.u32(parent + 0x11c));
  expect(vads.length).toBe(machine.u32(parent + 0x240));
  expect(vads.every(({ start }, index) => index === 0 || start >= vads[index - 1].end)).toBe(true);
  expect(vads.reduce((sum, { commit }) => sum + commit, 0)).toBe(machine.u32(parent + 0xa8));
  expect(vads).toContainEqual({ start: 0x10000000, end: 0x10002000, commit: 2, protection: 6, file: undefined });
  expect(vads.at(-5).file).toBe('\\Device\\HarddiskVolume1\\WINDOWS\\system32\\ntdll.dll');
  expect(machine.read(0x10000003, 7, machine.u32(parent + 0x18)).toString()).toBe('payload');
});

test('the PFN database agrees with the page tables and with its own counts', () => {
  const machine = new MachineDump(readFileSync(dump('crash').path));
  const { pfns, debuggerData } = machine;
  const global = (offset) => machine.u32(debuggerData + offset);
  const totals = [0x180, 0x188, 0x190, 0x198].map((offset, list) => {
    const members = [...pfns.keys()].filter((frame) => pfns.get(frame).list === list);
    const linked = [];
    for (let frame = machine.u32(global(offset) + 8); frame !== 0xffffffff; frame = pfns.get(frame).flink)
      linked.push(frame);
    expect(linked.sort()).toEqual(list === 0 ? [] : members);
    expect(machine.u32(global(offset))).toBe(members.length);
    return members.length;
  });
  expect(machine.u32(global(0x1a8))).toBe(totals[0] + totals[1] + totals[2]);

  const sharedData = machine.u32(0xc0000000 + 4 * 0xffdf0) >>> 12;
  const entries = machine.processes.flatMap((process) => [...machine.userEntries(machine.u32(process + 0x18))]);
  expect(entries.length).toBeGreaterThan(100);
  for (const { frame, pte, table } of entries.filter(({ frame }) => frame !== sharedData)) {
    const shares = entries.filter((other) => other.frame === frame).length;
    expect(pfns.get(frame)).toMatchObject({ list: 6, shares, ...(pfns.get(frame).isShared ? {} : { pte, table }) });
  }
});

test('a process that has been unlinked is missing from the list, and a scan finds it', () => {
  const cwd = scratch();
  const [head, before] = ['nt!PsActiveProcessHead', 'poi(poi(nt!PsActiveProcessHead+4)+4)'];
  const script = `bp ready; g; ed ${before} ${head}; ed ${head}+4 ${before}; .dump /f hidden.dmp`;
  expect(minint(['debug', '--memory', '32', '-c', script, SPECIMEN], { cwd }).status).toBe(0);
  const machine = new MachineDump(readFileSync(join(cwd, 'hidden.dmp')));
  expect(machine.processes.map((process) => machine.u32(process + 0x84))).toEqual([4, 12, 20, 28]);
  expect(machine.scan('Pro\xe3', 0x260).map((body) => body.readUInt32LE(0x84))).toContain(36);
});

test.each(['specimen', 'x64/specimen'])(
  "the library's minidump has the threads, modules and memory of %s",
  async (name) => {
    const machine = await createMachine({ memory: 32 });
    onTestFinished(() => machine.dispose());
    machine.launch(fixture(name));
    await machine.runTo('ready');
    const bytes = Buffer.concat([...machine.dump('process')]);
    const { end, threads, modules, from } = readMinidump(bytes);
    expect(end).toBe(bytes.length);
    expect(threads.map(({ id }) => id)).toEqual([32, 44]);
    expect(threads[0].eip).toBe(machine.thread.registers.eip);
    for (const { esp, top } of threads) expect(from(esp).readUInt32LE()).toBe(top);
    expect(modules[0]).toMatch(/specimen\.exe$/);
    expect(modules).toContainEqual(expect.stringMatching(/^C:\\WINDOWS\\\w+\\ntdll\.dll$/));
    expect(from(threads[0].eip)[0]).toBe(0xc3);
    expect(from(0x10000003).toString('latin1', 0, 7)).toBe('payload');
    expect(() => machine.dump('sideways')).toThrow('there is no kind of dump');
  },
);

test("a dump to standard output has none of the program's output in it", () => {
  const { bytes, stderr } = dump('process', { at: 'exit', output: '/dev/stdout' });
  expect(readMinidump(bytes).end).toBe(bytes.length);
  expect(stderr).toContain('the child returned 7');
});

test('a place that is never reached leaves an earlier file as it was', () => {
  const cwd = scratch({ dump: 'earlier' });
  const { path, stderr } = dump('crash', { at: 'never', cwd });
  expect(stderr).toContain('ended without reaching never');
  expect([readdirSync(cwd), readFileSync(path, 'utf8')]).toEqual([['dump'], 'earlier']);
});
