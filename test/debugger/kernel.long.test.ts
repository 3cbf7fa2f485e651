import { expect, test } from 'vitest';
import { MMVAD } from '../../kernel/layouts/index.js';
import { MEM_COMMIT, MEM_FREE, MEM_RESERVE, PAGE_READONLY, PAGE_READWRITE } from '../../kernel/mm/constants.js';
import { queryVirtualMemory } from '../../kernel/mm/query.js';
import { STATUS_INVALID_PAGE_PROTECTION, STATUS_MEMORY_NOT_ALLOCATED } from '../../kernel/rtl/status.js';
import { boot } from '../support/system.js';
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
      ['!process 0 0 csrss.exe', 'SessionId: 0', 'Peb: 7ffdf000'],
      ['~1k', /nt!KeWaitForSingleObject\n.* nt!NtWaitForSingleObject\n.* nt!KiSystemService\n.* ntdll!KiFast/],
      ['!thread 10', /nt!LpcpReceiveMessage\n.* nt!PspSystemThreadStartup\n.* nt!KiThreadStartup/],
      ['!pfn poi(c0040000)>>c', 'pteaddress c0040000', 'mapped at 10000000 in process 001c'],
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

test('they work in a 64-bit process too', () => {
  expectScript(
    [
      ...READY,
      ['!pte 140001000', /PDE on the host +PTE at #\w+004\n/, '----A--UREV'],
      ['!vtop 0 140001003', /translates to physical address \w+003\./],
      ['!vad', / 140000 +1400\w\w .*specimen\.exe/],
      ['dds nt!KiServiceTable+19*4 L1', 'nt!NtClose'],
      ['dt nt!_EPROCESS poi(nt!PsActiveProcessHead+4)-88 ImageFileName', 'specimen.exe'],
      ['dt nt!_EPROCESS @$proc Peb.ProcessParameters.CommandLine', /\+0x070 CommandLine .*specimen\.exe/],
      'eb @$proc+174 41',
      ['!process -1 0', 'Image: Apecimen.exe'],
      ['~1k', /^-{17} -{17} nt!NtWaitForSingleObject/m],
    ],
    { ...options, program: 'x64/specimen' },
  );
});

test('the memory services go by the VADs, as they are edited', () => {
  const { kernel } = boot();
  const { vm, eprocess } = kernel.subsystem.shell.process;
  const { base } = vm.allocate(0, 1, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  const vad = vm.vads.of(vm.vads.containing(base));
  const query = () => queryVirtualMemory(vm, base, vm.vads);
  Object.assign(vad, { Protection: 1, NoChange: 1 });
  expect(query().AllocationProtect).toBe(PAGE_READONLY);
  expect(() => vm.release(base)).toThrow(expect.objectContaining({ status: STATUS_INVALID_PAGE_PROTECTION }));
  if (vad.Parent) MMVAD.at(kernel.memory, vad.Parent).LeftChild = vad.RightChild;
  else eprocess.VadRoot = vad.RightChild;
  expect(query().State).toBe(MEM_FREE);
  expect(() => vm.release(base)).toThrow(expect.objectContaining({ status: STATUS_MEMORY_NOT_ALLOCATED }));
});

test.each([
  ['ed c0001000 0', 'only the accessed and dirty bits'],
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
  const { stdout } = debug([`ed ${closeEntry} nt!NtLoadDriver`, 'g'], options);
  expect(stdout).toContain('failed to initialise: STATUS_NOT_SUPPORTED');
});

test.each([
  ['ed poi(@$proc+11c)+c poi(@$proc+11c)', 'MEMORY_MANAGEMENT', 'cycle of MMVADs'],
  ['ed nt!KiServiceTable+4*ad 1234', 'KMODE_EXCEPTION_NOT_HANDLED', 'NtQuerySystemInformation'],
  ['ed nt!PsActiveProcessHead nt!KiServiceTable', 'REFERENCE_BY_POINTER', 'is not the Process'],
  ['ed poi(nt!MmPfnDatabase)+18*(poi(c0040000)>>c)+c 0', 'PFN_LIST_CORRUPT', 'said to be free'],
  ['ed poi(@$proc+11c)-8 0', 'BAD_POOL_HEADER', 'POOL_HEADER'],
])('%s brings the bug check %s', (edit, name, detail) => {
  const { stdout, stderr } = debug([...READY, edit, 'g', ...(/POOL|PFN/.test(name) ? ['g'] : [])], {
    ...options,
    status: 124,
  });
  expect(stdout + stderr).toMatch(new RegExp(`bug check 0x\\w+ ${name}: .*${detail}`));
});
