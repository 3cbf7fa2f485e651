// V8 settings for the command line. The library leaves its host's process alone.
import { setFlagsFromString } from 'node:v8';

/** Translated code marks its rare branches, and runs about a third faster if V8 reads the marks. Later ones always do. */
export function tuneV8(): void {
  const [major, minor] = process.versions.v8.split('.').map(Number);
  if (major < 13 || (major === 13 && minor < 6)) setFlagsFromString('--experimental-wasm-branch-hinting');
}
