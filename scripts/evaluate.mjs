// Runs a piece of the project's own TypeScript at build time.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { icedPlugin } from './iced-plugin.mjs';

/** Returns the exports of a module with this text, whose imports are relative to the repository's root. */
export async function evaluate(contents) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('..', import.meta.url)) },
    bundle: true,
    format: 'esm',
    target: 'node20',
    write: false,
    plugins: [icedPlugin],
  });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`);
}
