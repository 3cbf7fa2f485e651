// An esbuild plugin that puts the interpreter's common handlers into the bundle, ready made.
import { provideBytes } from './bytes-plugin.mjs';
import { evaluate } from './evaluate.mjs';

async function generate() {
  const { buildCommonHandlers } = await evaluate(`export * from './emulator/interpreter/common-forms.ts'`);
  return [4, 8].flatMap(buildCommonHandlers);
}

let generated;

export const handlersPlugin = {
  name: 'prebuilt-handlers',
  async setup(build) {
    generated ??= generate();
    const entries = (await generated).map(({ read, ...rest }, index) => {
      provideBytes(build, `handlers-${index}.wasm`, read());
      return `{ read: require('made:handlers-${index}.wasm').read, ${JSON.stringify(rest).slice(1)}`;
    });
    build.onLoad({ filter: /interpreter[\\/]prebuilt\.ts$/ }, () => ({
      contents: `export const prebuilt = [${entries}];`,
    }));
  },
};
