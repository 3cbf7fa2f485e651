// Making, activating and asking about activation contexts.

import { IMAGE_DOS_SIGNATURE } from '../../../images/constants.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { directoryName, joinPath } from '../../../kernel/rtl/paths.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  data,
  forward,
  INVALID_HANDLE_VALUE,
  internal,
  kernel32,
  ntdll,
  orFail,
  type Routine,
  stdcall,
  succeeds,
  thenAlways,
} from '../../api/index.js';
import { resolvePath } from '../../ntdll/files/paths.js';
import { type ActivationContext, activeContext, contextsOf, findAssemblyOf } from '../../ntdll/loader/activation.js';
import { requireModule } from '../../ntdll/loader/load.js';
import { readResourceId } from '../../ntdll/loader/resources.js';
import { orThrow } from '../../ntdll/rtl/answers.js';
import { dwordBytes } from '../../results.js';
import { LOAD_LIBRARY_AS_DATAFILE } from './data-files.js';
import { readManifestFile, readManifestResource, resolveAssemblies } from './manifests.js';

const enum Valid {
  Language = 0x2,
  AssemblyDirectory = 0x4,
  ResourceName = 0x8,
  ProcessDefault = 0x10,
  Module = 0x80,
  All = 0xff,
}

const enum Query {
  UseActive = 0x4,
  IsModule = 0x8,
  IsAddress = 0x10,
  NoAddRef = 0x80000000,
}

const ActivationContextBasicInformation = 1;
const ActivationContextDetailedInformation = 2;
const PATH_TYPE_NONE = 1;
const PATH_TYPE_WIN32_FILE = 2;
const SECTION_DLL_REDIRECTION = 2;
const LAST_SECTION = 9;
const FIND_RETURN_HACTCTX = 0x1;
/** Its size; that the DLL lies in the assembly's own directory; no further path. */
const REDIRECTION = [20, 2, 0, 0, 0];

const ACTCTX = struct('tagACTCTX', {
  cbSize: 'Uint4B',
  dwFlags: 'Uint4B',
  lpSource: 'Ptr Void',
  wProcessorArchitecture: 'Uint2B',
  wLangId: 'Uint2B',
  lpAssemblyDirectory: 'Ptr Void',
  lpResourceName: 'Ptr Void',
  lpApplicationName: 'Ptr Void',
  hModule: 'Ptr Void',
});
const BASIC = struct('_ACTIVATION_CONTEXT_BASIC_INFORMATION', { hActCtx: 'Ptr Void', dwFlags: 'Uint4B' });
const DETAILED = struct('_ACTIVATION_CONTEXT_DETAILED_INFORMATION', {
  dwFlags: 'Uint4B',
  ulFormatVersion: 'Uint4B',
  ulAssemblyCount: 'Uint4B',
  ulRootManifestPathType: 'Uint4B',
  ulRootManifestPathChars: 'Uint4B',
  ulRootConfigurationPathType: 'Uint4B',
  ulRootConfigurationPathChars: 'Uint4B',
  ulAppDirPathType: 'Uint4B',
  ulAppDirPathChars: 'Uint4B',
  lpRootManifestPath: 'Ptr Void',
  lpRootConfigurationPath: 'Ptr Void',
  lpAppDirPath: 'Ptr Void',
});
const KEYED_DATA = struct('tagACTCTX_SECTION_KEYED_DATA', {
  cbSize: 'Uint4B',
  ulDataFormatVersion: 'Uint4B',
  lpData: 'Ptr Void',
  ulLength: 'Uint4B',
  lpSectionGlobalData: 'Ptr Void',
  ulSectionGlobalDataLength: 'Uint4B',
  lpSectionBase: 'Ptr Void',
  ulSectionTotalLength: 'Uint4B',
  hActCtx: 'Ptr Void',
  ulAssemblyRosterIndex: 'Uint4B',
});

/** The file itself, or else its resource. */
function* readSource(
  call: Call,
  path: string,
  resource: number | string | undefined,
  language: number,
): Routine<Uint8Array> {
  const bytes = yield* readManifestFile(call, path);
  if (resource === undefined && bytes[0] + (bytes[1] << 8) !== IMAGE_DOS_SIGNATURE) return bytes;
  if (resource === undefined) throw new Win32Error(error.ERROR_RESOURCE_TYPE_NOT_FOUND);
  const module = yield* orFail(call, kernel32.LoadLibraryExW(call, `${path}.`, null, LOAD_LIBRARY_AS_DATAFILE));
  return yield* thenAlways(readManifestResource(call, module, resource, language), () =>
    kernel32.FreeLibrary(call, module),
  );
}

function* create(call: Call, address: number): Routine<number> {
  const { memory, text, process } = call;
  const request = ACTCTX.at(memory, address);
  const has = (flag: Valid): boolean => (request.dwFlags & flag) !== 0;
  if (address === 0 || request.dwFlags > Valid.All || !(request.lpSource || has(Valid.Module)))
    throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  if (has(Valid.ProcessDefault)) throw unimplemented("setting a process's default activation context");
  const pathAt = (pointer: number): string => resolvePath(process, text.read(memory, pointer));
  const resource = has(Valid.ResourceName) ? readResourceId(call, request.lpResourceName) : undefined;
  const language = has(Valid.Language) ? request.wLangId : 0;
  const path = request.lpSource ? pathAt(request.lpSource) : requireModule(call, request.hModule).path;
  const bytes = yield* has(Valid.Module) && resource !== undefined
    ? readManifestResource(call, request.hModule, resource, language)
    : readSource(call, path, resource, language);
  const directory = has(Valid.AssemblyDirectory) ? pathAt(request.lpAssemblyDirectory) : directoryName(path);
  return contextsOf(call).create({ directory, assemblies: yield* resolveAssemblies(call, path, bytes, directory) });
}

function writeDetails({ memory }: Call, buffer: number, { directory, assemblies }: ActivationContext): void {
  const [{ manifest }] = assemblies;
  const lpRootManifestPath = buffer + DETAILED.in(memory).size;
  const folder = joinPath(directory, '');
  WIDE.write(memory, lpRootManifestPath, `${manifest}\0${folder}`);
  DETAILED.initialize(memory, buffer, {
    ulFormatVersion: 1,
    ulAssemblyCount: assemblies.length,
    ulRootManifestPathType: PATH_TYPE_WIN32_FILE,
    ulRootManifestPathChars: manifest.length,
    ulRootConfigurationPathType: PATH_TYPE_NONE,
    ulAppDirPathType: PATH_TYPE_WIN32_FILE,
    ulAppDirPathChars: folder.length,
    lpRootManifestPath,
    lpAppDirPath: lpRootManifestPath + 2 * (manifest.length + 1),
  });
}

/** A module has the default context, which is 0. */
function query(
  call: Call,
  flags: number,
  given: number,
  kind: number,
  buffer: number,
  capacity: number,
  size: { value: number },
): boolean {
  const { memory } = call;
  const own = flags & (Query.IsModule | Query.IsAddress) ? 0 : given;
  const handle = flags & Query.UseActive ? activeContext(call) : own;
  const context = contextsOf(call).get(handle);
  const needs = (needed: number): void => {
    size.value = needed;
    if (capacity < needed) throw new Win32Error(error.ERROR_INSUFFICIENT_BUFFER);
  };
  if (!context && (handle !== 0 || kind !== ActivationContextBasicInformation))
    throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  if (context && kind === ActivationContextDetailedInformation) {
    needs(
      DETAILED.in(memory).size +
        2 * (context.assemblies[0].manifest.length + joinPath(context.directory, '').length + 2),
    );
    writeDetails(call, buffer, context);
  } else if (kind === ActivationContextBasicInformation) {
    needs(BASIC.in(memory).size);
    BASIC.initialize(memory, buffer, { hActCtx: contextsOf(call).reference(handle, flags & Query.NoAddRef ? 0 : 1) });
  } else throw unimplemented(`information class ${kind}`);
  return true;
}

function find(
  call: Call,
  flags: number,
  extension: number,
  section: number,
  key: string | null,
  result: number,
): boolean {
  if (flags > FIND_RETURN_HACTCTX || extension !== 0 || key === null)
    throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  const handle = activeContext(call);
  if (section < 1 || section > LAST_SECTION) throw new Win32Error(error.ERROR_SXS_SECTION_NOT_FOUND);
  const isDll = section === SECTION_DLL_REDIRECTION;
  if (
    !isDll &&
    contextsOf(call)
      .get(handle)
      ?.assemblies.some(({ hasClasses }) => hasClasses)
  )
    throw unimplemented('looking up the classes of a manifest');
  const found = isDll && findAssemblyOf(call, key);
  if (!found) throw new Win32Error(error.ERROR_SXS_KEY_NOT_FOUND);
  if (result === 0) return true;
  const [lpData, ulLength] = [call.address('BasepDllRedirection'), 4 * REDIRECTION.length];
  KEYED_DATA.initialize(call.memory, result, {
    cbSize: KEYED_DATA.at(call.memory, result).cbSize,
    ulDataFormatVersion: 1,
    lpData,
    ulLength,
    lpSectionBase: lpData,
    ulSectionTotalLength: ulLength,
    hActCtx: flags && contextsOf(call).reference(handle),
    ulAssemblyRosterIndex: found.index + 1,
  });
  return true;
}

export const activationContexts: Declaration[] = [
  stdcall('HANDLE CreateActCtx[AW](PCACTCTX pActCtx)', create, { failure: INVALID_HANDLE_VALUE }),
  forward('AddRefActCtx', 'ntdll.RtlAddRefActivationContext'),
  forward('ReleaseActCtx', 'ntdll.RtlReleaseActivationContext'),
  stdcall('BOOL GetCurrentActCtx(HANDLE* lphActCtx)', (call, result) =>
    succeeds(orThrow(ntdll.RtlGetActiveActivationContext(call, result))),
  ),
  stdcall('BOOL ActivateActCtx(PVOID hActCtx, ULONG_PTR* lpCookie)', (call, handle, cookie) =>
    succeeds(orThrow(ntdll.RtlActivateActivationContext(call, 0, handle, cookie || call.cell('ULONG_PTR')))),
  ),
  stdcall('BOOL DeactivateActCtx(DWORD dwFlags, ULONG_PTR ulCookie)', function* (call, flags, cookie) {
    yield* ntdll.RtlDeactivateActivationContext(call, flags, cookie);
    return true;
  }),
  stdcall(
    'BOOL QueryActCtxW(DWORD dwFlags, PVOID hActCtx, _Ignored_ PVOID pvSubInstance, ULONG ulInfoClass, PVOID pvBuffer, SIZE_T cbBuffer, _Out_opt_ PSIZE_T pcbWrittenOrRequired)',
    query,
  ),
  internal(data('BasepDllRedirection', 4 * REDIRECTION.length, () => dwordBytes(...REDIRECTION))),
  stdcall(
    'BOOL FindActCtxSectionString[AW](DWORD dwFlags, LPGUID lpExtensionGuid, ULONG ulSectionId, LPCTSTR lpStringToFind, PVOID ReturnedData)',
    find,
  ),
  stdcall(
    'BOOL FindActCtxSectionGuid(DWORD dwFlags, LPGUID lpExtensionGuid, ULONG ulSectionId, _Ignored_ LPGUID lpGuidToFind, PVOID ReturnedData)',
    (call, flags, extension, section, result) => find(call, flags, extension, section, '\0', result),
  ),
];
