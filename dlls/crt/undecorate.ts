// __unDName, which dbghelp and type_info are built on.
import { Undname, undecorate } from '../../images/debug/demangle/microsoft.js';
import { type Call, cdecl, type Declaration, type Routine } from '../api/index.js';

const LONGEST_NAME = 4096;

/** What type_info::name gives: `.?AV?$list@H@std@@` is `class std::list<int>`. */
export const undecorateTypeName = (decorated: string): string =>
  undecorate(decorated.slice(1), Undname.TypeOnly) ?? decorated.slice(1);

/** A name that cannot be read is given back. With no buffer, the caller's allocator makes one. */
function* undecorated(
  call: Call,
  given: number,
  name: string | null,
  size: number,
  allocate: number,
  flags: number,
): Routine<number> {
  if (name === null || !allocate) return 0;
  const text = (name.length <= LONGEST_NAME && undecorate(name, flags)) || name;
  const hasBuffer = given && size > 0;
  const buffer = hasBuffer ? given : yield* call.guestPointer(allocate, [text.length + 1]);
  if (buffer) call.text.write(call.memory, buffer, hasBuffer ? text.slice(0, size - 1) : text);
  return buffer;
}

export const undecorating = (): Declaration[] => [
  cdecl(
    'char* __unDName(char* buffer, LPCSTR name, int size, void* alloc, _Ignored_ void* free, USHORT flags)',
    undecorated,
  ),
  cdecl(
    'char* __unDNameEx(char* buffer, LPCSTR name, int size, void* alloc, _Ignored_ void* free, _Ignored_ void* getParameter, ULONG flags)',
    undecorated,
  ),
];
