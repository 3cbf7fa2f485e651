import { absentFrom } from '../absent.js';
import { listOf } from '../api/declaration-tree.js';
import { alias, type Declarations, type SystemDll } from '../api/index.js';
import { namesOf } from '../api/names.js';
import { environmentBlocks } from './environment/api.js';
import { ntdllExceptions } from './exceptions/index.js';
import { ntdllFiles } from './files/index.js';
import { heapApis } from './heap/api.js';
import { ntdllCrt } from './libc/index.js';
import { ntdllLoader } from './loader/index.js';
import { lockApis } from './locks/api.js';
import { slists } from './locks/slist.js';
import { userStacks } from './memory/stack.js';
import { ntdllNative } from './native/index.js';
import { serviceStubs } from './native/stubs.js';
import { ntdllRegistry } from './registry/index.js';
import { genericTables } from './rtl/generic-tables.js';
import { runtimeLibrary } from './rtl/index.js';
import { memoryApis } from './rtl/memory.js';
import { timeApis } from './rtl/time.js';
import { splayTrees } from './rtl/trees.js';
import { versionApis } from './rtl/version.js';
import { ntdllSecurity } from './security/index.js';
import { ntdllSystem } from './system/index.js';
import { threadPool } from './thread-pool/api.js';
import { ntdllX64 } from './x64/index.js';

/** In user mode each system service has two names. */
function withZwNames(declarations: Declarations): Declarations {
  const services = (): string[] =>
    listOf(declarations)
      .flatMap(namesOf)
      .filter((name) => /^Nt(?!CurrentTeb)[A-Z]/.test(name));
  return [
    () => serviceStubs().filter((stub) => stub.isLacking),
    declarations,
    () => services().map((name) => alias(name.replace('Nt', 'Zw'), name)),
    () => serviceStubs().filter((stub) => !stub.isLacking),
  ];
}

export const ntdll: SystemDll = {
  name: 'ntdll.dll',
  base: 0x7c900000,
  declarations: () =>
    withZwNames([
      ntdllNative,
      ntdllLoader,
      ntdllExceptions,
      ntdllFiles,
      heapApis,
      threadPool,
      userStacks,
      lockApis,
      slists,
      memoryApis,
      timeApis,
      splayTrees,
      () => absentFrom('ntdll'),
      genericTables,
      versionApis,
      ntdllCrt,
      runtimeLibrary,
      environmentBlocks,
      ntdllRegistry,
      ntdllSecurity,
      ntdllSystem,
      ntdllX64,
    ]),
};
