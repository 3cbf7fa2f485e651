// A Vite plugin that gives the tests the source as one bundle, made as the released ones are. Left to itself, Vitest
// would transform over a thousand files, and reach every imported name through a getter.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { asCommonJs } from '../../scripts/bundling.mjs';
import { writeSystemDlls } from '../../scripts/system-dlls.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FOLDER = join(ROOT, '.test-bundle');
const SOURCE_IMPORT = /(?<=^(import .*|\}) from ')(\.\.\/)+(debugger|dlls|emulator|images|kernel|machine)\/[^']+\.js/gm;
const LOADER = `import { createRequire } from 'node:module'; const bundle = createRequire(import.meta.url)('./stdin.cjs');`;

function importedModules() {
  const names = readdirSync(join(ROOT, 'test'), { recursive: true }).filter((name) => /\.(ts|tsx|mjs)$/.test(name));
  const paths = names.flatMap((name) => {
    const file = join(ROOT, 'test', name);
    return (readFileSync(file, 'utf8').match(SOURCE_IMPORT) ?? []).map((path) => resolve(dirname(file), path));
  });
  return [...new Set([join(ROOT, 'machine/index.js'), ...paths])].filter(
    (path) => !path.startsWith(join(ROOT, 'test/')),
  );
}

export async function bundledSource() {
  const modules = importedModules();
  const contents = modules.map((path, index) => `export * as module${index} from ${JSON.stringify(path)};`).join('\n');
  const options = { ...asCommonJs(FOLDER), minify: false, minifySyntax: true };
  await Promise.all([build({ ...options, stdin: { contents, resolveDir: ROOT } }), writeSystemDlls(FOLDER)]);
  const bundle = createRequire(import.meta.url)(join(FOLDER, 'stdin.cjs'));
  for (const index of modules.keys()) {
    const exports = `export const { ${Object.keys(bundle[`module${index}`])} } = bundle.module${index};`;
    writeFileSync(join(FOLDER, `${index}.js`), `${LOADER}\n${exports}`);
  }
  return {
    name: 'bundled-source',
    enforce: 'pre',
    resolveId(path, importer) {
      const index = importer ? modules.indexOf(resolve(dirname(importer), path)) : -1;
      return index < 0 ? undefined : join(FOLDER, `${index}.js`);
    },
  };
}
