// Reading a manifest, and those of the assemblies that it depends on.
import { parseXml, XmlElement } from '@rgrove/parse-xml';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { directoryName, isValidName, joinPath } from '../../../kernel/rtl/paths.js';
import { foldCase } from '../../../kernel/rtl/strings.js';
import { ERROR_SXS_CANT_GEN_ACTCTX } from '../../../kernel/rtl/winerror.js';
import { type Call, kernel32, orFail, type Routine } from '../../api/index.js';
import { attributesOfPath } from '../../ntdll/files/paths.js';
import type { Assembly } from '../../ntdll/loader/activation.js';
import { mapFile, unmap } from '../../ntdll/loader/mapping.js';
import { queryPages } from '../../ntdll/memory/virtual.js';

const RT_MANIFEST = 24;
const LARGEST_MANIFEST = 1 << 20;
const MOST_ASSEMBLIES = 64;
const NAMESPACE = /^urn:schemas-microsoft-com:asm\.v[1-3]$/;
/** The system's own: their DLLs are found in system32. */
const SHARED_ASSEMBLY = /^Microsoft\.(Windows\.(Common-Controls|GdiPlus)|VC[89]0\.CRT)$/i;
const CLASS_ELEMENTS = ['windowClass', 'comClass', 'typelib', 'comInterfaceProxyStub'];

const invalid = (): Win32Error => new Win32Error(ERROR_SXS_CANT_GEN_ACTCTX);
const isElement = (element: XmlElement, name: string): boolean => element.name.replace(/^.*:/, '') === name;
const childrenOf = (parent: XmlElement, name: string): XmlElement[] =>
  parent.children.filter((child): child is XmlElement => child instanceof XmlElement && isElement(child, name));

function parse(bytes: Uint8Array): XmlElement {
  const encoding = { 255: 'utf-16le', 254: 'utf-16be' }[bytes[0]] ?? 'utf-8';
  let root: XmlElement | null;
  try {
    ({ root } = parseXml(new TextDecoder(encoding).decode(bytes).split('\0')[0]));
  } catch {
    throw invalid();
  }
  if (!root || !isElement(root, 'assembly') || root.attributes.manifestVersion !== '1.0') throw invalid();
  if (!Object.values(root.attributes).some((value) => NAMESPACE.test(value))) throw invalid();
  return root;
}

export function* readManifestFile(call: Call, path: string): Routine<Uint8Array> {
  const base = yield* mapFile(call, path, false);
  const { RegionSize } = yield* queryPages(call, base);
  const bytes = call.memory.read(base, Math.min(RegionSize, LARGEST_MANIFEST));
  yield* unmap(call, base);
  return bytes;
}

export function* readManifestResource(
  call: Call,
  module: number,
  name: number | string,
  language: number,
): Routine<Uint8Array> {
  const resource = yield* orFail(call, kernel32.FindResourceExW(call, module, RT_MANIFEST, name, language));
  const size = Math.min(yield* kernel32.SizeofResource(call, module, resource), LARGEST_MANIFEST);
  return call.memory.read(yield* kernel32.LoadResource(call, module, resource), size);
}

/** A private assembly lies in the application's directory, or in one of its own name there. */
function* findManifest(call: Call, directory: string, name: string): Routine<string | undefined> {
  for (const place of isValidName(name) ? [directory, joinPath(directory, name)] : []) {
    const path = joinPath(place, `${name}.manifest`);
    if ((yield* attributesOfPath(call, path)) !== undefined) return path;
  }
  return undefined;
}

/** The first is the one whose manifest is given. */
export function* resolveAssemblies(
  call: Call,
  path: string,
  bytes: Uint8Array,
  directory: string,
): Routine<Assembly[]> {
  const found = [{ manifest: path, directory, root: parse(bytes) }];
  const seen = new Set<string>();
  for (const { root } of found)
    for (const dependency of childrenOf(root, 'dependency')) {
      const [identity] = childrenOf(dependency, 'dependentAssembly').flatMap((each) =>
        childrenOf(each, 'assemblyIdentity'),
      );
      const name = identity?.attributes.name;
      if (name === undefined || seen.has(name) || SHARED_ASSEMBLY.test(name)) continue;
      if (seen.add(name).size > MOST_ASSEMBLIES) throw invalid();
      const manifest = yield* findManifest(call, directory, name);
      if (!manifest && dependency.attributes.optional !== 'yes') throw invalid();
      if (manifest)
        found.push({
          manifest,
          directory: directoryName(manifest),
          root: parse(yield* readManifestFile(call, manifest)),
        });
    }
  return found.map(({ root, ...place }) => {
    const files = childrenOf(root, 'file');
    return {
      ...place,
      files: files.map(({ attributes }) => foldCase(attributes.name ?? '')),
      hasClasses: files.some((file) => CLASS_ELEMENTS.some((name) => childrenOf(file, name).length > 0)),
    };
  });
}
