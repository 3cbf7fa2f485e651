#!/usr/bin/env node
// Starts the bundled command line from the bytecode that the build saved, which spares most of the start-up time.
// V8 ignores a cache that another version of it made, and then compiles as usual.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const bundle = fileURLToPath(new URL('cli.cjs', import.meta.url));
const require = createRequire(bundle);

function compile(): Script {
  const source = `(function (require, __filename) {${readFileSync(bundle, 'utf8')}\n})`;
  return new Script(source, { filename: bundle, cachedData: readFileSync(`${bundle}.cache`) });
}

/** The build saves its bytecode. Source maps apply only to what Node loads itself. */
export const script = process.env.MININT_DEBUG ? undefined : compile();
if (script) script.runInThisContext()(require, bundle);
else require(bundle);
