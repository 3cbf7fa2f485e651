// Debian's 32-bit Wine, on the real CPU where the host allows it and under qemu-i386 otherwise.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, execute, installPackages, runs32BitCode, source } from './setup.mjs';

const WINE = '/usr/lib/wine/wine';
const SERVER = '/usr/lib/wine/wineserver64';

function install() {
  if (!existsSync(WINE)) execute(...(process.getuid() === 0 ? [] : ['sudo']), 'dpkg', '--add-architecture', 'i386');
  installPackages('wine', 'wine32:i386', 'wine64', 'qemu-user');
}

function writeQemuLoader(home) {
  const [loader, library] = [join(home, 'loader'), join(home, 'preload.so')];
  execute(
    'gcc',
    '-m32',
    '-O1',
    '-shared',
    '-fPIC',
    '-ftls-model=initial-exec',
    source('wine-on-qemu.c'),
    '-o',
    library,
  );
  const script = `WINELOADERNOEXEC=1 WINE_ON_QEMU="$0" exec qemu-i386 -E "LD_PRELOAD=${library}" ${WINE} "$@"`;
  writeFileSync(loader, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return loader;
}

/** Starts Wine's services, which stay until the benchmark ends, so that no measured run pays for them. */
export function startWine() {
  install();
  const native = runs32BitCode();
  const home = join(CACHE, native ? 'wine' : 'wine-on-qemu');
  const ready = join(home, 'ready');
  if (!existsSync(ready)) rmSync(home, { recursive: true, force: true });
  mkdirSync(join(home, 'prefix'), { recursive: true });
  const loader = native ? WINE : writeQemuLoader(home);
  const env = {
    WINELOADER: loader,
    WINESERVER: SERVER,
    WINEPREFIX: join(home, 'prefix'),
    WINEARCH: 'win32',
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe,winedbg.exe=',
    DISPLAY: '',
  };
  const run = (command, ...args) =>
    spawnSync(command, args, { env: { ...process.env, ...env }, stdio: 'ignore', timeout: 600_000 }).status;
  process.on('exit', () => run(SERVER, '--kill'));
  run(SERVER, '--persistent=600');
  if (run(loader, 'cmd', '/c', 'exit') !== 0) throw new Error('Wine does not start');
  writeFileSync(ready, '');
  return { native, loader, env };
}
