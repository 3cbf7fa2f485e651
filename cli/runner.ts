#!/usr/bin/env node
// minint-run: `minint run --host` in one word, for build systems that take no more.
import { join } from 'node:path';

process.argv.splice(2, 0, 'run', '--host');
require(join(__dirname, 'minint.cjs'));
