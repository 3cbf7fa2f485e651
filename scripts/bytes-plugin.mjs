// Puts bytes that the build has made into a bundle. Node reads a file beside the bundle sooner than it decodes base64.

const FROM_FILE = `import { readFileSync } from 'node:fs'; import file from 'made-file:NAME';
export const read = () => readFileSync(new URL(file, import.meta.url));`;
const EMBEDDED = `export const read = () => require('made-file:NAME');`;

/** For a plugin's `setup`. The module `made:NAME` then exports `read`, which returns the bytes. */
export function provideBytes(build, name, bytes) {
  const [reader, loader] = build.initialOptions.platform === 'node' ? [FROM_FILE, 'file'] : [EMBEDDED, 'binary'];
  const provide = (namespace, module) => {
    build.onResolve({ filter: new RegExp(`^${namespace}:${name}$`) }, () => ({ path: name, namespace }));
    build.onLoad({ filter: new RegExp(`^${name}$`), namespace }, () => module);
  };
  provide('made', { contents: reader.replace('NAME', name) });
  provide('made-file', { contents: bytes, loader });
}
