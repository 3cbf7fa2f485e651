import { expect, test } from 'vitest';
import { fixture, minint, scratch } from '../support/cli.js';
import { answersIn, debug, expectScript } from './support.js';

test('the session starts at the entry point, with registers and code as WinDbg lays them out', () => {
  expectScript([
    ['r', /^eax=\w{8} ebx=7ffdf000 .*\neip=004\w{5} esp=0022ffc4 ebp=0022fff0 iopl=0 {9}nv up ei pl zr na pe nc\n/],
    ['r', 'cs=001b  ss=0023  ds=0023  es=0023  fs=003b  gs=0000             efl=00000246\npatient!mainCRTStartup:'],
    ['? eip == $exentry', 'Evaluate expression: 1 = 00000001'],
    ['? poi(fs:30) - 0n16 * 2', '= 7ffdefe0'],
    ['u patient!add L2', /^patient!add:\n\w{8} 8b442408 {8}mov {5}eax,dword ptr \[esp\+8\]\n.*\n$/],
    ['u', /^patient!add\+0x8:\n\w{8} c3 +ret\npatient!count:\n/],
    ['ub count L1', /ret\n$/],
    ['k', /^ChildEBP RetAddr\n0022ffc0 \w{8} patient!mainCRTStartup\n0022fff0 00000000 kernel32!BaseProcessStart\+/],
    ['lm m pat*', /^start {4}end {8}module name\n00400000 \w{8} {3}patient .*\n$/],
    ['x patient!fact*', /^004\w{5} patient!factorial\n$/],
    ['ln factorial+1', /patient!factorial\+0x1 {3}\| {2}\(\w{8}\) {3}patient!/],
    ['? kernel32!HeapAlloc == ntdll!RtlAllocateHeap', '= 00000001'],
  ]);
});

test('memory is shown, searched and changed, also where it is read-only', () => {
  expectScript([
    ['db 400000 L10', '00400000  4d 5a 90 00 03 00 00 00-04 00 00 00 ff ff 00 00  MZ..............\n'],
    ['dw 400000 400003', '00400000  5a4d 0090\n'],
    ['dd 3ffffc L2', '003ffffc  ???????? 00905a4d\n'],
    ['dd L1', '00400004  00000003\n'],
    ['dc 400000 L1', /00905a4d +MZ\.\.\n/],
    ['dq 400000 L1', '00000003`00905a4d'],
    ['dds esp L1', /^0022ffc4 {2}\w{8} kernel32!BaseProcessStart\+/],
    ['du 10000 L7', '00010000  "ALLUSER"\n'],
    ['s -a 400000 L1000 "DOS mode"', /^0040006c {2}44 4f 53 .*\n$/],
    ['s 0 L?80000000 4d 5a', /^00400000 /m, /^7c900000 /m],
    'ea name "a;\x1b"',
    ['da name', '"a;\\x1b"'],
    'ed 400000 11223344',
    'eb 400001 ff',
    'ew 400002, -2',
    ['dd 400000 L1', 'fffeff44'],
    ['!address 400000', /Usage: +Image/, /Protect: +PAGE_READONLY/],
    ['!address', /22f000 +1000 MEM_PRIVATE MEM_COMMIT +PAGE_READWRITE\|PAGE_GUARD +Stack/, /7ffdf000 .* PEB\n/],
    ['!pte esp', /PDE at c0300000 +PTE at c00008bc/, /UWEV +pfn \w+ +---DA--UWEV/],
    'r eax=1234, ah=ff, cf=1',
    ['r eax, cf, cs', 'eax=0000ff34 cf=1 cs=001b'],
  ]);
});

test('dt shows types, values, chosen fields and what pointers lead to', () => {
  expectScript([
    [
      'dt _PEB',
      'nt!_PEB\n   +0x000 InheritedAddressSpace : UChar\n',
      '   +0x00c Ldr              : Ptr32 _PEB_LDR_DATA\n',
    ],
    ['dt nt!_EPROCESS ProcessExiting', /^nt!_EPROCESS\n {3}\+0x248 ProcessExiting {3}: Pos 2, 1 Bit\n$/],
    ['dt ntdll!_PEB @$peb', ': 0x00400000 Void\n', "BeingDebugged    : 0 ''", '_LARGE_INTEGER 0xffffe86d`079b8000'],
    ['dt _PEB @$peb Ldr.Length', /Ldr .*\n {6}\+0x000 Length {11}: 0x28\n$/],
    ['dt _EPROCESS ImageFileName @$proc', '[16]  "patient.exe"'],
    ['dt -r _TEB @$teb', /\n {6}\+0x004 StackBase {8}: 0x00230000 Void/, /\n {6}\+0x064 NumberOfProcessors : 4/],
    ['dt _PEB @$peb ProcessParameters.CommandLine', /_UNICODE_STRING ".*patient.exe"/],
    ['dt _PEB 0 Ldr', 'Ldr              : ??'],
    ['dt *_KTH*', 'nt!_KTHREAD'],
  ]);
});

test('user and kernel structures show in the same prompt', () => {
  expectScript(
    [
      'g kernel32!WaitForSingleObject',
      [
        '!peb',
        'PEB at 7ffdf000',
        '    BeingDebugged:            No',
        /CommandLine: {2}'.*patient.exe child'/,
        /msvcrt.dll/,
      ],
      ['!teb', 'TEB at 7ffde000', '    StackBase:            00230000', '    PEB Address:          7ffdf000'],
      [
        '!process 0 0',
        /^\*{4} NT ACTIVE PROCESS DUMP/,
        /Image: System\n[\s\S]*csrss.exe[\s\S]*patient.exe[\s\S]*patient.exe/,
      ],
      ['!process', /BasePriority +8/, /THREAD \w{8} .* RUNNING on processor 0/],
      ['!thread', /Win32 Start Address patient!mainCRTStartup/, /Priority \d+ BasePriority 8/, /patient!child_in_job/],
      ['!pcr', 'KPCR for Processor 0 at ffdff000', /SelfTib: 7ffde000/],
      ['!ready', /Ready Threads at priority 8\n +THREAD .* READY/],
      ['!handle', /GrantedAccess: 001f0fff {2}process/, /\d+ Handles/],
      ['!handle poi(esp+4)', /Type +Process/],
      ['!token', /User: S-1-5-21-/, /SeChangeNotifyPrivilege +Attributes - Enabled Default/],
      ['!job', /ActiveProcesses +2/],
      ['!exchain', /^0022ffe0: kernel32!_except_handler3 /],
      'ed @$teb+34 5',
      ['!gle', 'ERROR_ACCESS_DENIED (5)'],
      ['|', /^\. {2}0 .*patient.exe\n {3}1 .*patient.exe\n$/],
      '|1s',
      ['!peb', "CommandLine:  'patient'"],
    ],
    { args: ['child'], flags: ['--cpus', '1'] },
  );
});

test('steps go into, over and out of recursive calls, and the stack is right without frame pointers', () => {
  expectScript([
    'bp /w "poi(esp+4) == 3" factorial',
    ['g', 'Breakpoint 0 hit'],
    ['kb', /00000003 .* patient!factorial\n.* 00000004 .*factorial\+.*\n.* 00000005 .*factorial\+.*\n.*patient!main\+/],
    'bc 0',
    ['gu', /^eax=00000006/],
    ['p-', /call +patient!factorial/],
    ['t', 'patient!factorial:'],
    ['g-u', /call +patient!factorial/],
    ['p', /^eax=00000006/],
    ['t-', /ret\n$/],
  ]);
});

test('breakpoints are listed, disabled and deferred, and run their commands', () => {
  const { stdout } = debug(['bp patient!add "dd esp+4 L1; g"', 'bp main', 'bd 1', 'ba w4 name', 'bl', 'bc 2', 'g'], {
    status: 7,
  });
  expect(stdout).toMatch(/ 0 e \w{8} .*patient!add "dd esp\+4 L1; g"\n 1 d .*patient!main\n 2 e \w{8} w 4 /);
  expect([...stdout.matchAll(/^0022\w{4} {2}(\w{8})$/gm)].map(([, value]) => Number(value))).toEqual([0, 1, 2]);
  expectScript(['.restart', ['bp msvcrt!exit', 'deferred'], ['g', 'Breakpoint 0 hit', 'msvcrt!exit:']]);
  expectScript(['bu factorial', 'g', ['|', /\n\. {2}1 /]], { args: ['child'] });
});

test('threads are listed and switched, and a step stays in its thread while the others run', () => {
  const { answers } = expectScript(
    [
      'g patient!add',
      '!tt 0n300000',
      ['~', /^ {3}0 {2}Id: .* Teb: 7ffde000 .*\n.*Teb: 7ffdd000.*\n.*Teb: 7ffdc000.*\n$/],
      ['~*k', /WaitForMultipleObjects[\s\S]*patient!count[\s\S]*patient!count/],
      '~1s',
      'r $tid',
      't',
      'r $tid',
      '~2s',
      'r $tid',
      'r',
      't',
      'r $tid',
      't-',
    ],
    { args: ['threads'] },
  );
  expect(answers[7]).toBe(answers[5]);
  expect(answers[12]).toBe(answers[9]);
  expect(answers[9]).not.toBe(answers[5]);
  expect(answers[13].split('\n').slice(0, 3)).toEqual(answers[10].split('\n').slice(0, 3));
});

test('a stop at a kernel event shows the process as that step left it', () => {
  expectScript([
    ['.restart', 'image.open'],
    'sxe process.peb',
    'sxe thread.teb',
    ['sx', 'thread.teb - break'],
    ['g', 'process.peb'],
    ['dt _PEB @$peb Ldr ImageBaseAddress', '0x00400000', '(null)'],
    ['g', 'thread.teb'],
    ['!teb', 'Self:                 7ffde000'],
    ['!events thread.t*', /^> *\w+ \(\w+\.\w+\): thread.teb/],
    ['!event 5', /^\(\w+(\.\w+)?\): /],
    ['!tt', '0n0 instructions, 0n6 events'],
  ]);
});

test('a crash stops at the faulting instruction, and an edit there mends it', () => {
  expectScript(
    [
      'bp patient!add',
      'g',
      'gu',
      ['g', 'STATUS_ACCESS_VIOLATION', 'first chance', /ds:0023:00000010=\?{8}/],
      't-',
      't',
      'r eax=400002',
      ['g', 'exitCode=0x30090'],
    ],
    { args: ['crash'], status: 0x90 },
  );
});

test('a deadlock, a limit and a timeout end the run by name', () => {
  expectScript(
    [
      ['g', 'deadlock'],
      ['k', 'kernel32!Sleep'],
    ],
    { args: ['stuck'], status: 124 },
  );
  expectScript([['g', 'limit of 50000'], '!tt 0n49000', ['g', 'limit']], {
    args: ['spin'],
    flags: ['--max-instructions', '50000'],
    status: 124,
  });
  expect(
    debug(['bp /w "0" patient!add', 'g', 'g'], { args: ['spin'], flags: ['--timeout', '2'], status: 124 }).stderr,
  ).toContain('--timeout');
});

test('commands may be piped, and each mistake is named', () => {
  const mistakes = {
    frob: 'no such command',
    'dd nowhere': 'cannot resolve "nowhere"',
    '? poi(0)': '00000000 cannot be read',
    '? 1/0': 'division by zero',
    'eb 0 1': 'cannot be written',
    'eb name 100': 'does not fit',
    'db 0 Lffffffff': 'a range must hold',
    'dt _NOPE': 'no type _NOPE',
    'dt _PEB @$peb Nope': 'no field Nope',
    'bc 9': 'no breakpoint "9"',
    '~7s': 'no such thread',
    '!thread 400000': 'not a thread',
    '.record no/such/folder': 'cannot write',
  };
  const input = [...Object.keys(mistakes), 'help', 'help dt', 'q', 'g'].join('\n');
  const { stdout, stderr, status } = minint(['debug', fixture('patient')], { input });
  const answers = answersIn(stdout);
  for (const [index, message] of Object.values(mistakes).entries()) expect(answers[index]).toContain(message);
  expect(answers.slice(-3)).toEqual([
    expect.stringContaining('!exchain'),
    expect.stringContaining('Show a structure'),
    '',
  ]);
  expect([status, stderr]).toEqual([125, '']);
});

test('what is not a program is refused as by run', () => {
  const cwd = scratch({ 'text.exe': 'hello' });
  expect(minint(['debug', '-c', 'g', 'text.exe'], { cwd })).toMatchObject({ status: 126, stdout: '' });
  expect(minint(['debug', '-c', 'g', 'none.exe'], { cwd }).status).toBe(127);
  expect(minint(['debug']).stderr).toContain('give either a program');
});
