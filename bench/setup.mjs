// Where the benchmark keeps things, and how it gets its tools.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'minint');
/** The current folder of every measured command. */
export const WORK = mkdtempSync(join(tmpdir(), 'minint-bench-'));
process.on('exit', () => rmSync(WORK, { recursive: true, force: true }));

const V86 = 'v86@0.5.462';

export const source = (name) => join(ROOT, 'bench', name);

export function execute(command, ...args) {
  execFileSync(command, args, { cwd: WORK, stdio: ['ignore', 2, 2] });
}

export function installPackages(...names) {
  execute(join(ROOT, 'scripts/system-packages'), ...names);
}

/** Returns the package's folder, which lies outside the project's own dependencies. */
export function installV86() {
  const prefix = join(CACHE, V86);
  const folder = join(prefix, 'node_modules/v86');
  mkdirSync(prefix, { recursive: true });
  if (!existsSync(folder)) execute('npm', 'install', '--silent', '--ignore-scripts', '--prefix', prefix, V86);
  return folder;
}

export function copyFixture(name) {
  copyFileSync(join(ROOT, 'fixtures/bin', name), join(WORK, name));
  return name;
}

/** Some kernels cannot run 32-bit Linux programs, and some hand them to QEMU without saying so. */
export function runs32BitCode() {
  installPackages('gcc', 'gcc-multilib');
  execute('gcc', '-m32', '-static', source('real-cpu.c'), '-o', 'real-cpu');
  return spawnSync(join(WORK, 'real-cpu')).status === 0;
}
