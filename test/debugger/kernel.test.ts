import { expect, test } from 'vitest';
import { debug, expectScript } from './support.js';

const options = { program: 'specimen', flags: ['--memory', '32'] };
const READY = ['bp ready', 'g'];

test("the kernel debugger's commands agree with what the program has done", () => {
  expectScript(
    [
      ...READY,
      ['lm k', /804d7000 \w+ +nt /],
      ['x nt!Ps*', 'nt!PsActiveProcessHead', 'nt!PspCidTable'],
      ['dt nt!_KPCR ffdff000 KdVersionBlock', /0x804d/],
      ['!process 0 0 csrss.exe', 'SessionId: 0'],
      ['!process 24 1', /VadRoot +8/, /SectionObject +8/, /PrivatePages +[1-9]/],
      [
        '!thread 0n44',
        / {2}Mutant\n/,
        'held by thread 0n32',
        /nt!NtWaitForSingleObject\n.*\n.* ntdll!KiFastSystemCallRet/,
      ],
      ['!timer', / 600\d\d\.\d+ +0 +Timer/, 'Total Timers: 1'],
      ['!vm', /Physical Memory: +8192 /],
      ['!pool @$proc', /^\*\w+ size: +290 .*\*Proc \(Protected\)/m],
      ['dg 28 38', /0028 8003fc00 00000067 TSS32/, /0038 7ffde000 00000fff Data RW Ac 3/],
      ['r cr0, gdtr', 'cr0=80010033 gdtr=8003f000'],
      ['!prcb 1', 'Number 1 SetMember 2'],
      ['!running', /0 +ffdff120 .* specimen\.exe/, /Idle/],
      ['!object \\??\\C:', "Target String is '\\Device\\HarddiskVolume1'"],
      ['!handle 0 3 1c', 'Cid: 001c', /Name +SpecimenJob/, 'thread 0n40'],
      ['!handle 0 f Mutant', /Name +SpecimenMutex\n1 Handles/],
      ['!token -n', 'S-1-5-32-544 (BUILTIN\\Administrators)'],
      ['!sd poi(@$proc-4) 1', /ACCESS_ALLOWED_ACE_TYPE .* \(NT AUTHORITY\\SYSTEM\)/],
      ['!heap', /^00230000 00000002 +[1-9]/m],
      ['!heap -a 230000', / busy\n/, / free\n/],
      ['!locks', 'No critical section is held'],
      'ed 10000100 ffffffff 1 2 @$tid',
      ['!locks', /at 10000100 +LockCount 1 +RecursionCount 2 +OwningThread 20/],
      '.thread 0n40',
      ['!job', /TotalPageFaultCount +[1-9]/],
    ],
    options,
  );
});

test.each([
  ['!object \\Nowhere', 'there is no object'],
  ['!pfn 1', 'RAM has the frames from 4000'],
  ['!pool 400000', 'is not in the pool'],
  ['!handle 0 0 1c Nonsense', 'there is no type Nonsense'],
  ['.dump sideways x', 'there is no kind of dump'],
])('%s is refused with its cause', (command, cause) => {
  expect(debug([command], { ...options, status: 125 }).stdout).toContain(cause);
});

test('a timer that is taken off its list never expires, and a changed service entry is obeyed', () => {
  const closeEntry = 'nt!KiServiceTable+19*4';
  const unlinked = [
    'bp ntdll!NtDelayExecution',
    'g',
    'bp contender',
    'g',
    '.thread 20',
    'ed @$thread+10c @$thread+108',
  ];
  expect(debug([...unlinked, 'bp ready', 'g', '!timer'], { ...options, status: 124 }).stdout).not.toContain(
    'specimen!ready:',
  );
  const { stdout } = debug([`ed ${closeEntry} nt!NtLoadDriver`, 'g'], { ...options, status: 125 });
  expect(stdout).toContain('NtLoadDriver is not implemented');
});

test.each([
  ['ed poi(@$proc+11c)+c poi(@$proc+11c)', 'MEMORY_MANAGEMENT', 'cycle of MMVADs'],
  ['ed nt!KiServiceTable+4*ad 1234', 'KMODE_EXCEPTION_NOT_HANDLED', 'NtQuerySystemInformation'],
  ['ed nt!PsActiveProcessHead nt!KiServiceTable', 'REFERENCE_BY_POINTER', 'is not the Process'],
  ['ed poi(@$proc+11c)-8 0', 'BAD_POOL_HEADER', 'POOL_HEADER'],
])('%s brings the bug check %s', (edit, name, detail) => {
  const { stdout, stderr } = debug([...READY, edit, 'g', ...(name === 'BAD_POOL_HEADER' ? ['g'] : [])], {
    ...options,
    status: 124,
  });
  expect(stdout + stderr).toMatch(new RegExp(`bug check 0x\\w+ ${name}: .*${detail}`));
});
