import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Prompt } from '../../debugger/prompt.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { fixture, minint, scratch } from '../support/cli.js';
import { expectScript, startSession } from './support.js';

/** Gives a function that runs a line and returns what it printed. */
async function open(name = 'patient', args = []) {
  const host = createMemoryHost({ files: { [`${name}.exe`]: readFileSync(fixture(name)) } });
  const session = startSession({ host, program: { path: `C:\\work\\${name}.exe`, args }, maxInstructions: 1e6 });
  await session.goToEntry();
  const printed = [];
  const prompt = new Prompt(session, (lines) => printed.push(...lines));
  return async (line) => {
    await prompt.execute(line);
    return printed.splice(0).join('\n');
  };
}

test('a logging breakpoint prints only what it is told to, and what follows its g is left', async () => {
  const run = await open();
  await run('bp patient!add ".printf \\"a=%02d\\\\n\\", poi(esp+4); r $t0=$t0+1; gc; .echo never"');
  expect(await run('g factorial')).toMatch(/^a=00\na=01\na=02\neax=[\s\S]*patient!factorial:/);
  expect(await run('? $t0')).toContain('= 00000003');
});

test('breakpoints take numbers, pass counts, one shot, patterns and threads', async () => {
  const run = await open();
  expect(await run('bp5 patient!add 3; g; ? poi(esp+4)')).toMatch(/^Breakpoint 5 hit[\s\S]*= 00000002$/);
  expect(await run('bc 0-5; bm /1 patient!facto*; g')).toMatch(/^ {2}0: \w{8} @!"patient!factorial"\nBreakpoint 0 hit/);
  expect(await run('bl')).toBe('');
  const threads = await open('patient', ['threads']);
  const tid = await threads('g kernel32!WaitForMultipleObjects').then(() => threads('~2 r $tid'));
  await threads('~2 bp patient!add');
  for (let hits = 0; hits < 3; hits++) expect(await threads('g; r $tid')).toContain(tid);
});

test('a breakpoint that is set before or after the program belongs to the program', async () => {
  const run = await open();
  const address = (await run('? factorial')).slice(-8);
  expect(await run(`.restart; bp ${address}; g`)).toContain('patient!factorial:');
  await run('bc *; g; g; ba w4 counter');
  expect(await run('bl')).toMatch(/^ 0 eu +w 4 +\(counter\)/);
  expect(await run('g-')).toContain('Written by patient!count+');
});

test('a breakpoint on reading sees APIs read', async () => {
  const run = await open('patient', ['secret']);
  expect(await run('g main; ba r1 poi(poi(esp+8)+4); g')).toMatch(/Read by \w+!strcmp/);
});

test("sxe takes WinDbg's names for events and exceptions", async () => {
  const run = await open('patient', ['crash']);
  expect(await run('.restart; sxe ld:msvcrt; g')).toMatch(/image.load path=.*msvcrt.dll/);
  expect(await run('sxd av; g')).toContain('was not handled');
  expect(await run('k')).toMatch(/KiUserExceptionDispatcher.*\n.* patient!main\+\w+\n/);
});

test('what WinDbg would take otherwise is refused', async () => {
  const run = await open();
  const refusals = {
    'sxe nonsense': 'no kernel event',
    'ba e4 main': 'must be 1',
    'bp /w "counter == 3" main': 'dwo(counter)',
    '~0 g': 'cannot be run alone',
    '.if (1) {': 'not closed',
    '.printf "%s", 1': 'no conversion %s',
  };
  for (const [line, message] of Object.entries(refusals)) expect(await run(line)).toContain(message);
});

test.each([
  ['.for (r $t1=0; $t1 < 3; r $t1=$t1+1) {.if ($t1 = 1) {.echo one} .else {.printf "%x", $t1}}', /^0\none\n2$/],
  ["j (1 and 2) '.echo yes'; '.echo no; .echo really'", /^no\nreally$/],
  ['? hi 12345678 + low(10002) + 7 mod 4 + not 0 + (-8 >>> 1)', /= 00001236/],
  ['f name L6 1 2; db name L7', /01 02 01 02 01 02 00/],
  ['f name L6 1 2; s -w name L4 102', /^Filled 0x6 bytes$/],
  ['s -sa 400000 L80', /^0040004d {2}"!This program cannot be run in DOS mode\."/],
  ['dp 400000 L1', /^00400000 {2}00905a4d$/],
  ['r xmm1=1 2 3 4.5; t; t-; r xmm1', /xmm1=1 2 3 4.5$/],
  ['uf factorial', /^patient!factorial:\n[\s\S]*ret\n\npatient!factorial\+0x\w+:\n[\s\S]*call [\s\S]*jmp .*$/],
  ['g factorial; pc', /call +patient!factorial \(\w+\)$/],
  ['g factorial; pt', /eax=00000078.*\n.*\n.*\n.*\n.* ret$/],
  ['g count; ta patient!add', /patient!add:\n.*$/],
  ['g factorial; wt', /\[ {2}4\] {9}patient!factorial\n[\s\S]*instructions were executed\neax=00000078/],
  ['kn', /^ # ChildEBP RetAddr\n00 \w{8} \w{8} patient!mainCRTStartup\n01 /],
  ['lmvm kernel32', /kernel32.dll\n.*\(4802a12c\)/],
  ['!dh patient', / {2}400000 image base[\s\S]*\.text name/],
  ['dt _IMAGE_NT_HEADERS patient+dwo(patient+3c) OptionalHeader.ImageBase', /\+0x01c ImageBase +: 0x400000/],
  ['!error 2', /\(Win32\) 0x2 \(2\) - The system cannot find the file/],
])('%s gives what WinDbg does', async (line, expected) => {
  expect(await (await open())(line)).toMatch(expected);
});

test('a file of commands is run', () => {
  const cwd = scratch({ script: '* all; of this\n$$ this; ? 6*7\n' });
  expect(minint(['debug', '-c', '$<script', fixture('patient')], { cwd }).stdout).toContain('= 0000002a');
});

test.each(['patient', 'x64/patient'])('in %s, gu and g-u leave a nested call for the API that made it', (program) => {
  const steps = [
    'bp /1 ntdll!NtWriteFile',
    'g',
    ['gu', /kernel32!WriteFile\+0x9:\n.* ret/],
    ['g-u', /msvcrt!\w+\+0x7:\n.* sysenter/],
  ];
  expectScript(steps, { program });
});

test("ba r sees the kernel's reads, and an API's scan that begins before the bytes", () => {
  expectScript([
    'bp lstrcpyA',
    'g',
    'gu',
    'ba r1 name+4',
    ['g', 'Read by msvcrt!printf'],
    'bc *',
    'bp /1 ntdll!NtWriteFile',
    'g',
    'ba r1 poi(esp+18)+3',
    ['g', 'Read by ntdll!NtWriteFile'],
  ]);
  expectScript(['bp /1 main', 'g', 'ba r1 poi(poi(esp+8)+4)+2', ['g', 'Read by msvcrt!strcmp']], { args: ['echoes'] });
});

test('kv says how each frame is linked', () => {
  expectScript(
    [
      'bp popping',
      'g',
      ['kv', /popping \(FPO: \[3,0\]\)\n.*growing\+\w+ \(FPO: \[Non-Fpo\]\)/],
      'bc *',
      'sxd ii',
      'bp skip',
      'g',
      ['kv', /KiUserExceptionDispatcher\S+ \(CONTEXT @ \w+\)/],
    ],
    { program: 'callers' },
  );
});
