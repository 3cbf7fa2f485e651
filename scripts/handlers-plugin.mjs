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
    const imports = modes.map((_, i) => `import bytes${i} from 'prebuilt-handlers/${i}';`);
    const entries = modes.map(({ bytes: _, ...rest }, i) => `{ bytes: bytes${i}, ...${JSON.stringify(rest)} }`);
    const contents = `${imports.join('')} export const prebuilt = [${entries}];`;
    build.onLoad({ filter: /interpreter[\\/]prebuilt\.ts$/ }, () => ({ contents }));
    build.onResolve({ filter: /^prebuilt-handlers\// }, ({ path }) => ({ path, namespace: 'handlers' }));
    build.onLoad({ filter: /./, namespace: 'handlers' }, ({ path }) => ({
      contents: modes[path.split('/')[1]].bytes,
      loader: 'binary',
    }));
  },
};
