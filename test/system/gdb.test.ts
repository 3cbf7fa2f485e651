// Debian's real GDB, on a program built with -g.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, ROOT, scratch } from '../support/cli.js';

async function debugWithGdb(mode, commands, whileRunning) {
  const cwd = scratch();
  execFileSync('i686-w64-mingw32-gcc', ['-g', '-O0', '-o', 'patient.exe', join(ROOT, 'fixtures/debugger/patient.c')], {
    cwd,
  });
  const server = spawn(process.execPath, [CLI, 'debug', '--gdb', '0', 'patient.exe', mode], { cwd });
  onTestFinished(() => server.kill('SIGKILL'));
  const closed = once(server, 'close');
  let printed = '';
  server.stdout.on('data', (data) => {
    printed += data;
  });
  const [connect] = /target remote \S+/.exec(await once(server.stderr, 'data'));
  const script = ['set remotetimeout 100', connect, ...commands].flatMap((command) => ['-ex', command]);
  const transcript = await new Promise((resolve) => {
    const gdb = execFile(
      'gdb-multiarch',
      ['-batch', '-nx', ...script, 'patient.exe'],
      { cwd, timeout: 100_000 },
      (_, stdout, stderr) => resolve(stdout + stderr),
    );
    whileRunning?.(gdb);
  });
  const [status] = await closed;
  return { transcript, printed, status };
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
  const { transcript } = await debugWithGdb('spin', commands, interruptOnceResumed);
  expect(transcript).toMatch(inOrder(/SIGINT/, /\$1 = 1/));
});
