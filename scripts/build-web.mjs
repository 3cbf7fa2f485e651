// Builds the workbench into dist/web: a folder that any static host can serve, under any path.
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Bundled with the page, whose readers must get their licences. */
const LIBRARIES = [
  'preact',
  '@xterm/xterm',
  '@xterm/addon-fit',
  'pe-library',
  '@noble/ciphers',
  '@noble/hashes',
  '@rgrove/parse-xml',
  'des.js',
  'inherits',
  'minimalistic-assert',
];

/** `options` are esbuild's, for browsers. */
export async function buildWeb(options) {
  const root = options.absWorkingDir;
  const [source, outdir] = [join(root, 'web'), join(options.outdir, 'web')];
  const entryPoints = {
    page: 'web/page/main.tsx',
    style: 'web/styles/index.css',
    worker: 'web/worker/main.ts',
  };
  await build({ ...options, outdir, entryPoints });

  for (const name of ['index.html', 'icon.svg']) cpSync(join(source, name), join(outdir, name));
  const examples = JSON.parse(readFileSync(join(source, 'examples.json'), 'utf8'));
  for (const name of examples.flatMap(({ files }) => files))
    cpSync(join(root, 'fixtures/bin', name), join(outdir, 'examples', name));
  writeFileSync(join(outdir, 'startup.json'), '{}\n');

  // des.js has its licence in its README.
  const licence = (folder) =>
    readFileSync(['LICENSE', 'README.md'].map((name) => join(root, folder, name)).find(existsSync), 'utf8');
  const others = LIBRARIES.map((name) => `${name}\n\n${licence(join('node_modules', name))}`);
  writeFileSync(join(outdir, 'licences.txt'), [`minint\n\n${licence('.')}`, ...others].join('\n\n'));
}
