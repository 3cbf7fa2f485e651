// V8 settings for the command line. The library leaves its host's process alone.
import { createRequire } from 'node:module';

let isDone = false;

/**
 * Translated code marks its rare branches, and runs about a third faster if V8 reads the marks, as newer ones always do.
 * It also bounds its own loops and recursion, so V8's checks of the stack, one in each round of a loop, serve nothing.
 * Call this late: once a flag has changed, V8 refuses all cached bytecode, Node's own included.
 */
export function tuneV8(): void {
  if (isDone) return;
  isDone = true;
  const [major, minor] = process.versions.v8.split('.').map(Number);
  if (major > 13 || (major === 13 && minor >= 6)) return;
  const v8: typeof import('node:v8') = createRequire(import.meta.url)('node:v8');
  v8.setFlagsFromString('--experimental-wasm-branch-hinting --no-wasm-stack-checks');
}
