#!/usr/bin/env node
// Starts the bundled command line from the bytecode that the build saved, which spares most of the start-up time.
// V8 ignores a cache that another version of it made, and then compiles as usual.
// This is built as CommonJS, since Node takes half as long again to start an ES module.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** Slow to load, and most runs never use them. */
const DEFERRED = /^node:(child_process|http|module|net|os|readline|tty|worker_threads)$/;

const bundle = join(__dirname, 'cli.cjs');

function load(name: string): unknown {
  return DEFERRED.test(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);
}

function compile(): Script {
  const source = readFileSync(bundle, 'latin1');
  return new Script(source, { filename: bundle, cachedData: readFileSync(`${bundle}.cache`) });
}

/** The build saves its bytecode. Source maps apply only to what Node loads itself. */
export const script = process.env.MININT_DEBUG ? undefined : compile();
if (script) script.runInThisContext()(load, bundle);
else require(bundle);
