// An esbuild plugin that puts the interpreter's common handlers into the bundle, ready made.
import { evaluate } from './evaluate.mjs';

const generate = async () =>
  (await evaluate(`export * from './emulator/interpreter/common-forms.ts'`)).buildCommonHandlers();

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
