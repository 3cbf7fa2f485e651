// Bundles the command line and the library into dist/. With --types, also writes the library's declarations.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { icedPlugin } from './iced-plugin.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

rmSync(join(root, 'dist'), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: { minint: 'src/cli/main.ts', index: 'src/index.ts', 'explore-worker': 'src/cli/explore-worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: ['commander', 'koffi'],
  plugins: [icedPlugin],
  minify: true,
  sourcemap: 'linked',
  sourcesContent: false,
  define: { MININT_VERSION: JSON.stringify(version) },
  logLevel: 'error',
});
chmodSync(join(root, 'dist/minint.js'), 0o755);
await build({
  absWorkingDir: root,
  entryPoints: ['src/browser.ts'],
  outdir: 'dist',
  bundle: true,
  format: 'esm',
  platform: 'browser',
  plugins: [icedPlugin],
  minify: true,
  logLevel: 'error',
});

if (process.argv[2] === '--types') {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const options = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  execFileSync(process.execPath, [tsc, ...options], { cwd: root, stdio: ['ignore', 2, 2] });
}
