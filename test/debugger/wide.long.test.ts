// The debugger and the traces on a 64-bit program.
import { expect, test } from 'vitest';
import { fixture, jsonLines, minint, scratch } from '../support/cli.js';
import { expectScript } from './support.js';

const program = 'x64/patient';

test('registers, expressions and memory keep all 64 bits, also in a recording', () => {
  const cwd = scratch();
  expectScript(
    [
      'r r11=fedcba98`76543211, r11b=23',
      ['r r11, r11d', 'r11=fedcba9876543223 r11d=76543223'],
      ['? @r11 + 2', '-81985529216486875 = fedcba98`76543225'],
      'eq name @r11',
      ['dp name L1', /^00000001`4\w+ {2}fedcba98`76543223\n$/],
      ['s -q 0 L?ffffffffffff poi(name)', /^00000001`4\w+ {2}fedcba98`76543223 .*\n$/],
      ['.printf "%I64x %x", r11, r11', 'fedcba9876543223 76543223'],
      ['.if (qwo(name) - 1 != @r11) {.echo differs}', /^differs/],
      '.record saved',
    ],
    { program, cwd },
  );
  const { stdout } = minint(['debug', '--replay', 'saved', '-c', 'r r11; dq name L1'], { cwd });
  expect(stdout).toMatch(/\nr11=fedcba9876543223\n.*\n.* fedcba98`76543223\n$/);
});

test('a 64-bit program is stopped by its data, stepped both ways, and shows its stack', () => {
  expectScript(
    [
      'bp /w "@ecx == 4" factorial',
      'g',
      ['kb', /Args to Child.*\n.* : patient!factorial\n.* : patient!factorial\+\w+\n.* : patient!main\+/],
      ['!exchain', /Frame 0x\w+: patient!mainCRTStartup.*\n +ehandler .*__C_specific_handler/],
      ['gu', 'rax=0000000000000018'],
      'bc 0',
      ['p-', /call +patient!factorial/],
      'ba w4 counter',
      ['g-', 'Written by patient!count+', /ds:002b:00000001`4\w+=00000002/],
    ],
    { program },
  );
});

test('every format of instruction trace has the whole registers and addresses', () => {
  const trace = (format) =>
    minint(['trace', '--from', 'factorial', '--count', '3', '--format', format, fixture(program)]).stderr;
  expect(trace('text')).toMatch(/ 14000\w{4} patient!factorial +push rbx +rsp=0{10}\w{6} \[\w+\]<-000000014000/);
  expect(jsonLines(trace('jsonl'))[2]).toMatchObject({ text: 'mov ebx,ecx', registers: { rbx: '0000000000000005' } });
  expect(trace('tenet')).toMatch(
    /^rax=\w+,rcx=0x5,.*,r8=0x\w+,.*,r15=\w+,rip=0x14000\w{4}\nrsp=\w+,rip=\w+,mw=0x\w+:\w{16}\n/,
  );
  expect(trace('drcov')).toMatch(/\n0, 0x140000000, 0x14000\w{4}, .*patient.exe\nBB Table: 1 bbs/);
  const { traceEvents } = JSON.parse(minint(['trace', '--api', '--format', 'perfetto', fixture(program)]).stderr);
  expect(traceEvents.find(({ name }) => name === 'kernel32!lstrcpyA').args.call).toMatch(/0x14000\w{4}.*"patient"/);
});

test("accesses to a 64-bit process's structures are labelled by their own layout", () => {
  const { stderr } = minint(['trace', '--fields', '--module', 'patient', fixture(program)]);
  expect(stderr).toMatch(/gs:\[30h\].*TEB.NtTib.Self\]/);
});
