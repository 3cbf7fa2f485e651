// The C types that a prototype may name. Each has a kind, which says how wide it is and what a body gets for it.

/** Those whose kind decides the body's TypeScript type, or is more than a number's width. */
const DECODED = {
  boolean: ['BOOL'],
  flag: ['BOOLEAN'],
  signed: ['int', 'INT', 'long', 'LONG', 'KPRIORITY'],
  signedPointer: ['intptr_t', 'ptrdiff_t', 'INT_PTR', 'SSIZE_T'],
  byte: ['BYTE', 'UCHAR', 'CHAR'],
  word: ['WORD', 'USHORT', 'WCHAR', 'LANGID', 'ATOM', 'RTL_ATOM', 'wint_t', 'wchar_t'],
  signed64: ['LONGLONG', 'LONG64', 'LARGE_INTEGER', '__int64'],
  unsigned64: ['ULONGLONG', 'ULONG64', 'ULARGE_INTEGER', 'DWORDLONG', 'DWORD64', 'POINT', 'REGHANDLE'],
  double: ['double', 'DATE'],
  float: ['float', 'FLOAT'],
  /** Read up to the terminator; NULL becomes null. */
  ansi: ['LPCSTR'],
  wide: ['LPCWSTR'],
  text: ['LPCTSTR'],
} as const;

const PLAIN = {
  /** 32 bits in every process. */
  unsigned: `
    void bool clock_t errno_t in_addr socklen_t u_int u_long u_short
    DWORD SHORT UINT ULONG
    HRESULT LSTATUS MMRESULT NET_API_STATUS NTSTATUS RPC_STATUS
    ACCESS_MASK ACCESS_MODE ALG_ID REGSAM SECURITY_IMPERSONATION_LEVEL SECURITY_INFORMATION SID_NAME_USE
    CALID CALTYPE GEOID GEOTYPE LCID LCTYPE LGRPID NORM_FORM
    COLORREF COORD div_t
    EXECUTION_STATE GROUP HFILE LOGICAL_PROCESSOR_RELATIONSHIP SECTION_INHERIT`,
  /** As wide as a pointer. */
  pointer: `
    _locale_t jmp_buf size_t uintptr_t va_list
    DWORD_PTR KAFFINITY LONG_PTR LRESULT SIZE_T UINT_PTR ULONG_PTR WPARAM
    BCRYPT_ALG_HANDLE BCRYPT_HANDLE BCRYPT_HASH_HANDLE BSTR DLL_DIRECTORY_COOKIE
    HCERTSTORE HCRYPTHASH HCRYPTKEY HCRYPTPROV HGLOBAL HINSTANCE HLOCAL HMODULE HRSRC`,
  /** As wide as a pointer, but only the low 32 bits count. */
  handle: 'SC_HANDLE SOCKET WSAEVENT',
} as const;

/** Windows names whole families of types regularly. The first rule that fits holds. */
const FAMILIES: readonly (readonly [RegExp, Kind])[] = [
  [/\*$/, 'pointer'],
  [/CLASS$|^[^P].*_(TYPE|FORMAT|LEVELS?|OPS|MODE)$/, 'unsigned'],
  [/^(LP|P|REF)[A-Z_]+\d*[A-Z_]*$|(PROC|PROCEX|CALLBACK|ROUTINE)$/, 'pointer'],
  [/^H[A-Z]+$/, 'handle'],
];

export type Kind = keyof typeof DECODED | keyof typeof PLAIN;
export type Named<K extends keyof typeof DECODED> = (typeof DECODED)[K][number];

const LISTED = new Map(
  [...Object.entries(DECODED), ...Object.entries(PLAIN)].flatMap(([kind, types]) =>
    (typeof types === 'string' ? types.trim().split(/\s+/) : types).map((type) => [type as string, kind as Kind]),
  ),
);

export const findKind = (type: string): Kind | undefined =>
  LISTED.get(type) ?? FAMILIES.find(([family]) => family.test(type))?.[1];

export function kindOf(type: string): Kind {
  const kind = findKind(type);
  if (!kind) throw new Error(`${type} is not a known type: list it in c-types.ts`);
  return kind;
}

/** The kind of what `T*`, `PT` or `LPT` points to. */
export const pointeeOf = (type: string): Kind => kindOf(type.replace(type.endsWith('*') ? /\*$/ : /^L?P/, ''));

export const isFloating = (kind: Kind): boolean => kind === 'double' || kind === 'float';
export const is64Bit = (kind: Kind): boolean => kind === 'signed64' || kind === 'unsigned64';
