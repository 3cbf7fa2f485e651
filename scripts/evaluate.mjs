// Runs a piece of the project's own TypeScript at build time.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { icedPlugin } from './iced-plugin.mjs';

/** Returns the exports of a module with this text, whose imports are relative to the repository's root. */
export async function evaluate(contents) {
  const folder = mkdtempSync(join(tmpdir(), 'minint-build-'));
  const outfile = join(folder, 'evaluated.mjs');
  const stdin = { contents, resolveDir: fileURLToPath(new URL('..', import.meta.url)) };
  try {
    await build({ stdin, outfile, bundle: true, format: 'esm', target: 'node20', plugins: [icedPlugin] });
    return await import(pathToFileURL(outfile));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
