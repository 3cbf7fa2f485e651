// npm start: install, build, then run minint in the caller's folder. With no arguments, explain a bundled launch.
import { fileURLToPath } from 'node:url';

await import('./install.mjs');
await import('./build.mjs');

if (process.argv.length === 2)
  process.argv.push('explain', fileURLToPath(new URL('../fixtures/bin/rotation.exe', import.meta.url)));
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/minint.js');
