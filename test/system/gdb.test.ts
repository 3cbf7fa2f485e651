// Debian's real GDB and LLDB, on a program built with -g.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, ROOT, scratch } from '../support/cli.js';

const PLUGIN = `__declspec(dllexport) int __stdcall Answer(const char *text, int number) {
  volatile double half = number / 2.0;
  return half < 0 ? 9 : *text;
}`;

/** `client` gives the debugger's command line for an address. */
async function debugWith(client, mode, { whileRunning = undefined, machine = 'i686' } = {}) {
  const cwd = scratch({ 'plugin.c': PLUGIN });
  const compile = (...args) => execFileSync(`${machine}-w64-mingw32-gcc`, ['-w', '-gdwarf-4', '-O0', ...args], { cwd });
  compile('-o', 'patient.exe', join(ROOT, 'fixtures/debugger/patient.c'));
  if (mode === 'plugin') compile('-shared', '-Wl,--kill-at', '-o', 'plugin.dll', 'plugin.c');
  const server = spawn(process.execPath, [CLI, 'debug', '--gdb', '0', 'patient.exe', mode], { cwd });
  onTestFinished(() => server.kill('SIGKILL'));
  const closed = once(server, 'close');
  let printed = '';
  server.stdout.on('data', (data) => {
    printed += data;
  });
  const [, address] = /target remote (\S+)/.exec(await once(server.stderr, 'data'));
  const [program, ...args] = client(address);
  const transcript = await new Promise<string>((resolve) => {
    const child = execFile(program, [...args, 'patient.exe'], { cwd, timeout: 100_000 }, (_, stdout, stderr) =>
      resolve(stdout + stderr),
    );
    whileRunning?.(child);
  });
  const [status] = await closed;
  return { transcript, printed, status };
}

function debugWithGdb(mode, commands, options = {}) {
  const script = (address) => [
    'set remotetimeout 100',
    'set breakpoint pending on',
    `target remote ${address}`,
    ...commands,
  ];
  const client = (address) => ['gdb-multiarch', '-batch', '-nx', ...script(address).flatMap((each) => ['-ex', each])];
  return debugWith(client, mode, options);
}

function debugWithLldb(mode, commands, options = {}) {
  const script = (address) => [
    'settings set plugin.process.gdb-remote.packet-timeout 100',
    `gdb-remote ${address}`,
    ...commands,
  ];
  return debugWith(
    (address) => ['lldb', '-b', '-x', ...script(address).flatMap((each) => ['-o', each])],
    mode,
    options,
  );
}

const inOrder = (...parts) => new RegExp(parts.map(({ source }) => source).join('[\\s\\S]*?'));

test('GDB steps through source, reads and writes variables, and sees the exit code', async () => {
  const commands = [
    "break 'count@4'",
    'continue',
    'step',
    'next',
    'delete',
    'break factorial',
    'continue',
    'print name',
    'set var n = 4',
    'maint packet qGetTIBAddr:20',
    'print/x $mxcsr',
    'monitor !teb',
    'delete',
    'continue',
  ];
  const { transcript, printed, status } = await debugWithGdb('', commands);
  expect(transcript).toMatch(
    inOrder(
      /Breakpoint 1, .*count.*times=0x3/,
      /add \(a=0, b=1\)/,
      /factorial \(n=5\)/,
      /"patient/,
      /received: "7ffde000"/,
      /= 0x1f80/,
      /exited with code 07/,
    ),
  );
  expect(transcript).toContain('TEB at 7ffde000');
  expect([printed, status]).toEqual(['patient 3 24\r\n', 7]);
});

test('GDB goes backwards by lines, to a watchpoint and to the start, and nothing is printed twice', async () => {
  const commands = [
    'break add',
    'continue',
    'backtrace',
    'finish',
    'delete',
    'break exit',
    'continue',
    'delete',
    'watch counter',
    'reverse-continue',
    'delete',
    'reverse-step',
    'print counter',
    'reverse-continue',
    'detach',
  ];
  const { transcript, printed, status } = await debugWithGdb('', commands);
  expect(transcript).toMatch(
    inOrder(
      /add \(a=0, b=1\)/,
      /#2 .* main/,
      /Value returned is \$1 = 1/,
      /Old value = 3\nNew value = 2/,
      /add \(a=2, b=1\)/,
      /\$2 = 2/,
      /No more reverse-execution history/,
    ),
  );
  expect([printed, status]).toEqual(['patient 3 120\r\n', 7]);
});

test('GDB lists threads and hits breakpoints in each', async () => {
  const { transcript } = await debugWithGdb('threads', [
    "break 'count@4'",
    'continue',
    'continue',
    'info threads',
    'kill',
  ]);
  expect(transcript).toMatch(
    inOrder(/Thread \d hit Breakpoint 1/, /Thread \d hit Breakpoint 1/, /1 +Thread \d+ \(WAIT/, /RUNNING on processor/),
  );
});

test('GDB is told of a crash at its line', async () => {
  expect((await debugWithGdb('crash', ['continue', 'kill'])).transcript).toMatch(inOrder(/SIGSEGV/, /"crash"/));
});

test('Ctrl+C in GDB stops an endless loop', async () => {
  const interruptOnceResumed = (gdb) => {
    // GDB writes a few characters at a time, so a read can end anywhere.
    let log = '';
    gdb.stderr.on('data', (data) => {
      log += data;
      if (!gdb.killed && /vCont;c#[\s\S]*wait: exit/.test(log)) gdb.kill('SIGINT');
    });
  };
  const commands = ['tbreak add if a == 1', 'continue', 'set debug remote 1', 'continue', 'print counter > 0', 'kill'];
  const { transcript } = await debugWithGdb('spin', commands, { whileRunning: interruptOnceResumed });
  expect(transcript).toMatch(inOrder(/SIGINT/, /\$1 = 1/));
});

test('GDB calls functions, breaks in a DLL, sets floating-point registers and returns early', async () => {
  const { transcript, status } = await debugWithGdb('plugin', [
    'break main',
    'continue',
    'print add(20, 3)',
    'break plugin.c:3',
    'continue',
    'set $st0 = 2.5',
    'set $xmm1.v4_int32[2] = 77',
    'maintenance flush register-cache',
    'print $st0',
    'print $xmm1.v4_int32',
    'return 5',
    'continue',
  ]);
  expect(transcript).toMatch(inOrder(/\$1 = 23/, /Breakpoint 2, .*Answer.*"question"/, /= 2.5/, /{0, 0, 77, 0}/));
  expect(status).toBe(5);
});

test('GDB finds main from inside a wait', async () => {
  const { transcript } = await debugWithGdb('threads', ['break add', 'continue', 'thread 1', 'backtrace', 'kill']);
  expect(transcript).toMatch(inOrder(/#1 .*WaitForMultipleObjects/, /WaitForMultipleObjects \(/, /together/, /main/));
});

test('LLDB breaks, steps, watches, lists threads and calls a function', async () => {
  const { transcript } = await debugWithLldb('', [
    'b factorial',
    'watchpoint set variable counter',
    'continue',
    'watchpoint delete 1',
    'continue',
    'bt',
    'thread list',
    'step',
    'expression add(20, 3)',
    'kill',
  ]);
  expect(transcript).toMatch(inOrder(/new value: 1/, /factorial\(n=5\)/, /#1: .*main/, /tid = /, /n=4/, /\$0 = 23/));
});

test('LLDB breaks in a DLL that is loaded later', async () => {
  const { transcript } = await debugWithLldb('plugin', ['b plugin.c:3', 'continue', 'frame variable half', 'kill']);
  expect(transcript).toMatch(/half = -1/);
});

test('GDB breaks, calls, watches, steps both ways and unwinds APIs in a 64-bit program', async () => {
  const commands = [
    'break main',
    'continue',
    'print add(20, 3)',
    'set $r11 = 0xfedcba9876543211',
    'monitor r r11',
    'break add',
    'continue',
    'delete',
    'watch counter',
    'continue',
    'delete',
    'step',
    'reverse-stepi',
    'info threads',
    'thread 1',
    'backtrace',
    'kill',
  ];
  const { transcript } = await debugWithGdb('threads', commands, { machine: 'x86_64' });
  expect(transcript).toContain('r11=fedcba9876543211');
  expect(transcript).toMatch(
    inOrder(/\$1 = 23/, /add \(a=0, b=1\)/, /New value = 1/, /WaitForMultipleObjects \(/, /together/, /main/),
  );
});

test('GDB breaks in a 64-bit DLL', async () => {
  const { transcript, status } = await debugWithGdb(
    'plugin',
    ['break plugin.c:3', 'continue', 'return 5', 'continue'],
    { machine: 'x86_64' },
  );
  expect([/Answer.*"question"/.test(transcript), status], transcript).toEqual([true, 5]);
});

test('LLDB breaks, steps, watches and calls a function in a 64-bit program', async () => {
  const commands = [
    'b factorial',
    'watchpoint set variable counter',
    'continue',
    'watchpoint delete 1',
    'continue',
    'bt',
    'step',
    'expression add(20, 3)',
    'kill',
  ];
  const { transcript } = await debugWithLldb('', commands, { machine: 'x86_64' });
  expect(transcript).toMatch(inOrder(/new value: 1/, /factorial\(n=5\)/, /#1: .*main/, /n=4/, /\$0 = 23/));
});
