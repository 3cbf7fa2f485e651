// ntdll's face of the loader.
import { AccessFault } from '../../emulator/memory.js';
import { IMAGE_DOS_SIGNATURE, IMAGE_NT_SIGNATURE } from '../../images/constants.js';
import { MappedImage } from '../../images/image-view.js';
import { UNICODE_STRING } from '../../kernel/layouts/index.js';
import { unimplemented } from '../../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND, STATUS_NO_MORE_ENTRIES, STATUS_SUCCESS } from '../../kernel/rtl/status.js';
import { ANSI, readUnicodeString, WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { imageOfHandle, isDataFile } from './data-files.js';
import { isInteger } from './libraries.js';
import {
  DONT_RESOLVE_DLL_REFERENCES,
  disableThreadCalls,
  getProcedureAddress,
  loadDll,
  requireModule,
  unloadDll,
} from './load.js';
import { moduleContaining, PINNED } from './modules.js';
import { changeLoadCount } from './references.js';
import { findLoadedModule } from './search.js';

const LDR_ADDREF_DLL_PIN = 0x1;
const LDR_DONT_RESOLVE = 0x2;

const readName = ({ memory }: Call, pointer: number): string => readUnicodeString(UNICODE_STRING.at(memory, pointer));

function ntHeadersOf({ memory }: Call, base: number): number {
  const image = new MappedImage(memory, base);
  try {
    const isImage = image.u16(0) === IMAGE_DOS_SIGNATURE && image.u32(image.ntHeaders) === IMAGE_NT_SIGNATURE;
    return isImage ? image.address(image.ntHeaders) : 0;
  } catch (error) {
    if (error instanceof AccessFault) return 0;
    throw error;
  }
}

export const native: Declaration[] = [
  stdcall(
    'NTSTATUS LdrLoadDll(PWSTR DllPath, PULONG DllCharacteristics, PUNICODE_STRING DllName, PVOID* DllHandle)',
    function* (call, path, characteristics, name, result) {
      const folders = isInteger(path) ? undefined : WIDE.read(call.memory, path).split(';');
      const inert = characteristics && call.memory.u32(characteristics) & LDR_DONT_RESOLVE;
      call.memory.setU32(
        result,
        yield* loadDll(call, readName(call, name), inert ? DONT_RESOLVE_DLL_REFERENCES : 0, folders),
      );
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrUnloadDll(PVOID DllHandle)', function* (call, base) {
    yield* unloadDll(call, base);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS LdrGetDllHandle(PWSTR DllPath, PULONG DllCharacteristics, PUNICODE_STRING DllName, PVOID* DllHandle)',
    (call, _path, _characteristics, name, result) => {
      const module = findLoadedModule(call.process, readName(call, name));
      if (!module) return STATUS_DLL_NOT_FOUND;
      call.memory.setU32(result, module.base);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS LdrGetProcedureAddress(PVOID DllHandle, PANSI_STRING Name, ULONG Ordinal, PVOID* Address)',
    function* (call, base, name, ordinal, result) {
      // An ANSI_STRING has the same fields.
      const string = UNICODE_STRING.at(call.memory, name);
      const found = getProcedureAddress(
        call,
        base,
        name ? ANSI.readCounted(call.memory, string.Buffer, string.Length) : ordinal,
      );
      call.memory.setU32(result, typeof found === 'number' ? found : yield* found);
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrAddRefDll(ULONG Flags, PVOID DllHandle)', (call, flags, base) => {
    changeLoadCount(requireModule(call, base), flags & LDR_ADDREF_DLL_PIN ? PINNED : 1);
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS LdrDisableThreadCalloutsForDll(PVOID DllHandle)', (call, base) => {
    disableThreadCalls(call, base);
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS LdrFindEntryForAddress(PVOID Address, PLDR_DATA_TABLE_ENTRY* Entry)', (call, address, result) => {
    const module = moduleContaining(call.process, address);
    if (!module) return STATUS_NO_MORE_ENTRIES;
    call.memory.setU32(result, module.entry.address);
    return STATUS_SUCCESS;
  }),
  stdcall('PVOID RtlPcToFileHeader(PVOID PcValue, PVOID* BaseOfImage)', (call, address, result) => {
    const base = moduleContaining(call.process, address)?.base ?? 0;
    call.memory.setU32(result, base);
    return base;
  }),
  stdcall('PIMAGE_NT_HEADERS RtlImageNtHeader(PVOID Base)', ntHeadersOf),
  stdcall(
    'PVOID RtlImageDirectoryEntryToData(PVOID Base, BOOLEAN MappedAsImage, USHORT DirectoryEntry, PULONG Size)',
    (call, handle, isMapped, index, result) => {
      const image = imageOfHandle(call.process, handle);
      if (handle === 0 || ntHeadersOf(call, image.imageBase) === 0) return 0;
      const { rva, size } = image.directory(index);
      call.memory.setU32(result, size);
      if (!isMapped && !isDataFile(handle)) throw unimplemented('finding a directory in a file that is mapped flat');
      return rva && image.address(rva);
    },
  ),
];
