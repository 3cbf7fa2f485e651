// An esbuild plugin that puts the interpreter's common handlers into the bundle, ready made.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { icedPlugin } from './iced-plugin.mjs';

const generator = fileURLToPath(new URL('../src/emulator/interpreter/common-forms.ts', import.meta.url));

async function generate() {
  const options = {
    entryPoints: [generator],
    bundle: true,
    format: 'esm',
    target: 'node20',
    write: false,
    plugins: [icedPlugin],
  };
  const [{ contents }] = (await build(options)).outputFiles;
  const bundle = await import(`data:text/javascript;base64,${Buffer.from(contents).toString('base64')}`);
  return bundle.buildCommonHandlers();
}

let generated;

export const handlersPlugin = {
  name: 'prebuilt-handlers',
  async setup(build) {
    generated ??= generate();
    const { bytes, ...rest } = await generated;
    const contents = `import bytes from 'prebuilt-handlers'; export const prebuilt = { bytes, ...${JSON.stringify(rest)} };`;
    build.onLoad({ filter: /interpreter[\\/]prebuilt\.ts$/ }, () => ({ contents }));
    build.onResolve({ filter: /^prebuilt-handlers$/ }, ({ path }) => ({ path, namespace: 'handlers' }));
    build.onLoad({ filter: /./, namespace: 'handlers' }, () => ({ contents: bytes, loader: 'binary' }));
  },
};
