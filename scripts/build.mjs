// Bundles the command line, the library and the workbench into dist/. With --types, also writes the library's declarations.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { buildWeb } from './build-web.mjs';
import { asCommonJs, forBrowsers, forNode } from './bundling.mjs';
import { writeSystemDlls } from './system-dlls.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Run as a script, the bundle is a function for the launcher to call. As a module, it calls that itself. */
const WRAPPER =
  '((start) => this === globalThis ? start : start(require, __filename))((function (require, __filename) {';

/** One CommonJS file, since that is what V8 can cache the bytecode of, and in ASCII, which takes no time to decode. */
async function bundleCommandLine() {
  const options = asCommonJs(dist);
  await build({
    ...options,
    entryPoints: { cli: 'cli/main.ts' },
    define: { ...options.define, MININT_VERSION: JSON.stringify(version) },
    banner: { js: WRAPPER + options.banner.js },
    footer: { js: '}))' },
  });
  // esbuild escapes all but regular expressions.
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const bundle = join(dist, 'cli.cjs');
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}

/** Runs a small program first, because V8 compiles a function only when it is called. */
function saveBytecode() {
  const [launcher, cache] = [join(dist, 'minint.cjs'), join(dist, 'cli.cjs.cache')];
  const warmUp = `
    const { writeFileSync } = await import('node:fs');
    const { setFlagsFromString } = await import('node:v8');
    const { script } = (await import(${JSON.stringify(pathToFileURL(launcher))})).default;
    process.on('exit', () => {
      // The cache is good only for the flags that it was saved under.
      if (process.versions.node < '24') setFlagsFromString('--no-experimental-wasm-branch-hinting --wasm-stack-checks');
      writeFileSync(${JSON.stringify(cache)}, script.createCachedData());
    });`;
  const [program, file] = [join(root, 'fixtures/bin/threads.exe'), join(dist, 'warm-up.mjs')];
  writeFileSync(cache, '');
  writeFileSync(file, warmUp);
  execFileSync(process.execPath, [file, 'run', program], {
    stdio: ['ignore', 'pipe', 2],
    env: { ...process.env, MININT_DEBUG: '' },
  });
  rmSync(file);
}

function writeTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'tsconfig.types.json'], { cwd: root, stdio: ['ignore', 2, 2] });
}

rmSync(dist, { recursive: true, force: true });
await Promise.all([
  build({
    ...forNode(dist),
    splitting: true,
    entryPoints: {
      index: 'machine/index.ts',
      'explore-worker': 'cli/explore-worker.ts',
    },
  }),
  build({ ...forBrowsers(dist), entryPoints: ['machine/browser.ts'] }),
  build({ ...asCommonJs(dist), banner: {}, entryPoints: { minint: 'cli/launcher.ts', 'minint-run': 'cli/runner.ts' } }),
  bundleCommandLine(),
  writeSystemDlls(dist),
  buildWeb(forBrowsers(dist)),
]);
for (const command of ['minint.cjs', 'minint-run.cjs']) chmodSync(join(dist, command), 0o755);
saveBytecode();
if (process.argv[2] === '--types') writeTypes();
