// An esbuild plugin that puts the interpreter's common handlers into the bundle, ready made.
import { evaluate } from './evaluate.mjs';

async function generate() {
  const { buildCommonHandlers } = await evaluate(`export * from './emulator/interpreter/common-forms.ts'`);
  return [4, 8].map(buildCommonHandlers);
}

let generated;

export const handlersPlugin = {
  name: 'prebuilt-handlers',
  async setup(build) {
    generated ??= generate();
    const modes = await generated;
    // Through `require`, the bytes of a mode are not unpacked until a program needs them.
    const entries = modes.map(
      ({ bytes: _, ...rest }, i) =>
        `{ get bytes() { return require('prebuilt-handlers/${i}'); }, ${JSON.stringify(rest).slice(1)}`,
    );
    const contents = `export const prebuilt = [${entries}];`;
    build.onLoad({ filter: /interpreter[\\/]prebuilt\.ts$/ }, () => ({ contents }));
    build.onResolve({ filter: /^prebuilt-handlers\// }, ({ path }) => ({ path, namespace: 'handlers' }));
    build.onLoad({ filter: /./, namespace: 'handlers' }, ({ path }) => ({
      contents: modes[path.split('/')[1]].bytes,
      loader: 'binary',
    }));
  },
};
