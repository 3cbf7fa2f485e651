// Has Volatility 2 read both whole-machine dumps of fixtures/kernel/specimen.c, and checks its answers.
//   node scripts/volatility.mjs PYTHON2 VOL.PY [PLUGIN...]
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const PROCESSES = [/System +4 /, /csrss\.exe +12 +4 /, /specimen\.exe +28 +20 /, /specimen\.exe +36 +28 /];

const EXPECTED = {
  kdbgscan: [
    /Service Pack \(CmNtCSDVersion\) : 3/,
    /\(5 processes\)/,
    /\(1 modules\)/,
    /Matches MZ: True/,
    /KPCR +: 0xffdff000/,
  ],
  pslist: [...PROCESSES, /specimen\.exe +28 +20 +2 +12 +0 +0 2026/],
  psscan: PROCESSES,
  pstree: [/^\.\. 0x\w+:specimen\.exe +28/m, /^\.\.\. 0x\w+:specimen\.exe +36/m],
  cmdline: [/pid: +12\nCommand line : csrss\.exe/, /pid: +36\nCommand line : specimen\.exe child/],
  dlllist: [/0x00400000 .*specimen\.exe/, /0x7c900000 .*ntdll\.dll/, /0x7c800000 .*kernel32\.dll/, /Service Pack 3/],
  ldrmodules: [
    /36 specimen\.exe +0x00400000 True +False +True +\\app\\specimen\.exe/,
    /28 \S+ +0x7c900000 True +True +True +\\WINDOWS\\system32\\ntdll\.dll/,
  ],
  handles: [
    /Mutant +SpecimenMutex/,
    /Job +SpecimenJob/,
    /File +\\Device\\HarddiskVolume1\\work\\notes\.txt/,
    /Process +specimen\.exe\(36\)/,
    /Thread +TID 40 PID 36/,
  ],
  vadinfo: [
    /Start 0x10000000 End 0x10001fff Tag VadS\nFlags: CommitCharge: 2, MemCommit: 1, PrivateMemory: 1, Protection: 6\nProtection: PAGE_EXECUTE_READWRITE/,
    /Name: .*\\kernel32\.dll/,
  ],
  thrdscan: [/ 4 +8 /, / 28 +32 +0x7c8\w+ 2026-01-01/, / 28 +44 /, / 36 +40 /],
  mutantscan: [/ 0 0x8\w+ +28:32 SpecimenMutex/],
  filescan: [/ -W[-D]r-- \\Device\\HarddiskVolume1\\work\\notes\.txt/, /\\system32\\msvcrt\.dll/],
  symlinkscan: [/ C: +\\Device\\HarddiskVolume1/],
  objtypescan: [/0x6 +0x\w+ Proc +Process/, /0x1 +0x1 Job +Job/],
  modules: [/ntoskrnl\.exe +0x804d7000/],
  joblinks: [/specimen\.exe +36 +28 +0 +0 +0 +1 +1 +0 /],
  privs: [/28 specimen\.exe +23 SeChangeNotifyPrivilege +Present,Enabled,Default/],
  envars: [/28 specimen\.exe .* SystemRoot +C:\\WINDOWS/],
  ssdt: [
    /SSDT\[0\] at 804d\w+ with 284 entries/,
    /0x0019: 0x804d\w+ \(NtClose\) owned by ntoskrnl\.exe/,
    /^(?!.*UNKNOWN)/s,
  ],
  malfind: [/specimen\.exe Pid: 28 Address: 0x10000000\n.*PAGE_EXECUTE_READWRITE/, /\.\.\.payload/, /c3 +RET/],
  getsids: [/specimen\.exe \(28\): S-1-5-32-544 \(Administrators\)/],
};

const [python, volatility, ...chosen] = process.argv.slice(2);
if (!volatility || chosen.some((plugin) => !(plugin in EXPECTED))) {
  console.error(`usage: node scripts/volatility.mjs PYTHON2 VOL.PY [${Object.keys(EXPECTED).join('|')}...]`);
  process.exit(2);
}

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'minint-'));
try {
  for (const kind of ['physical', 'crash']) {
    const dump = join(folder, kind);
    const flags = ['--kind', kind, '--memory', '32', '--at', 'ready', '-o', dump];
    execFileSync(
      process.execPath,
      [inProject('dist/minint.cjs'), 'dump', ...flags, inProject('fixtures/bin/specimen.exe')],
      { cwd: folder, stdio: 'pipe' },
    );
    for (const plugin of chosen.length > 0 ? chosen : Object.keys(EXPECTED)) {
      const { stdout, stderr, error } = spawnSync(
        python,
        [resolve(volatility), '-f', dump, '--profile', 'WinXPSP3x86', plugin],
        { encoding: 'utf8' },
      );
      if (error) throw error;
      const missing = EXPECTED[plugin].filter((pattern) => !pattern.test(stdout));
      console.log(
        `${kind} ${plugin}: ${missing.length > 0 ? `lacks ${missing.join(' ')}\n${stdout}${stderr}` : 'right'}`,
      );
      if (missing.length > 0) process.exitCode = 1;
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
