// ntdll's face of the loader.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { readCounted } from '../rtl/strings.js';
import { isInteger } from './dll-names.js';
import { getProcedureAddress, loadDll, requireModule, unloadDll } from './load.js';
import { withLoaderLock } from './lock.js';
import { LDRP_DONT_CALL_FOR_THREADS, type Module, moduleContaining, modulesOf, PINNED } from './modules.js';
import { changeLoadCount } from './references.js';
import { findLoadedModule } from './search.js';

export const LDR_DONT_RESOLVE = 0x2;
export const LDR_ADDREF_DLL_PIN = 0x1;
const LDR_GET_DLL_HANDLE_EX_UNCHANGED_REFCOUNT = 0x1;
const LDR_GET_DLL_HANDLE_EX_PIN = 0x2;
const LDR_GET_DLL_HANDLE_EX_FLAGS = 0x7;

function moduleNamed(call: Call, name: number): Module {
  const module = findLoadedModule(call.process, readCounted(call, name, WIDE));
  if (!module) throw new NtError(status.STATUS_DLL_NOT_FOUND);
  return module;
}

export const native: Declaration[] = [
  // In place of the path, a small number is LoadLibraryEx's flags.
  stdcall(
    'NTSTATUS LdrLoadDll(PWSTR DllPath, _In_opt_ PULONG DllCharacteristics, PUNICODE_STRING DllName, _Out_ PVOID* DllHandle)',
    function* (call, path, characteristics, string, result) {
      const name = readCounted(call, string, WIDE);
      const search = isInteger(path) ? { name, flags: path } : { folders: WIDE.read(call.memory, path).split(';') };
      result.value = yield* loadDll(call, name, search, (characteristics.value & LDR_DONT_RESOLVE) !== 0);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrUnloadDll(PVOID DllHandle)', function* (call, base) {
    yield* unloadDll(call, base);
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS LdrGetDllHandle(_Ignored_ PWSTR DllPath, _Ignored_ PULONG DllCharacteristics, PUNICODE_STRING DllName, _Out_ PVOID* DllHandle)',
    (call, name, result) => {
      result.value = moduleNamed(call, name).base;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LdrGetDllHandleEx(ULONG Flags, _Ignored_ PWSTR DllPath, _Ignored_ PULONG DllCharacteristics, PUNICODE_STRING DllName, _Out_opt_ PVOID* DllHandle)',
    (call, flags, name, result) => {
      const [keepsCount, pins] = [flags & LDR_GET_DLL_HANDLE_EX_UNCHANGED_REFCOUNT, flags & LDR_GET_DLL_HANDLE_EX_PIN];
      if (flags & ~LDR_GET_DLL_HANDLE_EX_FLAGS || (keepsCount && pins)) return status.STATUS_INVALID_PARAMETER;
      const module = moduleNamed(call, name);
      if (!keepsCount) changeLoadCount(module, pins ? PINNED : 1);
      result.value = module.base;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrGetDllFullName(PVOID DllHandle, PUNICODE_STRING FullDllName)', (call, base, address) => {
    const { path } = requireModule(call, base);
    const result = UNICODE_STRING.at(call.memory, address);
    call.memory.write(result.Buffer, WIDE.encode(`${path}\0`).subarray(0, result.MaximumLength));
    result.Length = Math.min(2 * path.length, result.MaximumLength);
    return result.Length < 2 * path.length ? status.STATUS_BUFFER_TOO_SMALL : status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS LdrGetProcedureAddress(PVOID DllHandle, PANSI_STRING Name, ULONG Ordinal, _Out_ PVOID* Address)',
    function* (call, base, name, ordinal, result) {
      const found = getProcedureAddress(call, base, name ? readCounted(call, name, ANSI) : ordinal);
      result.value = typeof found === 'number' ? found : yield* found;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrAddRefDll(ULONG Flags, PVOID DllHandle)', (call, flags, base) => {
    if (flags & ~LDR_ADDREF_DLL_PIN) return status.STATUS_INVALID_PARAMETER;
    changeLoadCount(requireModule(call, base), flags ? PINNED : 1);
    return status.STATUS_SUCCESS;
  }),
  // A module with static TLS must go on being called.
  stdcall('NTSTATUS LdrDisableThreadCalloutsForDll(PVOID DllHandle)', (call, base) => {
    const { entry } = requireModule(call, base);
    if (entry.TlsIndex !== 0) return status.STATUS_DLL_NOT_FOUND;
    entry.Flags |= LDRP_DONT_CALL_FOR_THREADS;
    return status.STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS LdrFindEntryForAddress(PVOID Address, _Out_ PVOID* Entry)', (call, address, result) => {
    const module = moduleContaining(call.process, address);
    if (!module) return status.STATUS_NO_MORE_ENTRIES;
    result.value = module.entry.address;
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS LdrEnumerateLoadedModules(ULONG Flags, PVOID Callback, _Whole_ PVOID Context)',
    (call, flags, callback, context) => {
      if (flags !== 0 || callback === 0) return status.STATUS_INVALID_PARAMETER;
      return withLoaderLock(call, function* () {
        const stop = call.cell('BOOLEAN');
        for (const { entry } of modulesOf(call.process))
          if (!stop.value) yield* call.guest(callback, [entry.address, context, stop.address]);
        return status.STATUS_SUCCESS;
      });
    },
  ),
  stdcall('PVOID RtlPcToFileHeader(PVOID PcValue, _Out_ PVOID* BaseOfImage)', (call, address, result) => {
    result.value = moduleContaining(call.process, address)?.base ?? 0;
    return result.value;
  }),
];
