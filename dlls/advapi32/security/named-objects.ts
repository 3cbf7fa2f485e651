// The objects whose descriptors can be reached by name, files and keys, and the trees that they form.
import { FILE_ATTRIBUTE_DIRECTORY, FILE_SHARE_ALL } from '../../../kernel/io/constants.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { KEY_ENUMERATE_SUB_KEYS } from '../../../kernel/registry/constants.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { rightsToQuery, rightsToSet } from '../../../kernel/se/constants.js';
import { type Call, INVALID_HANDLE_VALUE, kernel32, nt, type Routine } from '../../api/index.js';
import { attributesOfPath, fullPathFor, pathAttributes } from '../../ntdll/files/paths.js';
import { ifThere, subkeyAt } from '../../ntdll/registry/keys.js';
import { answerOf, handleFrom, withBytes, withHandle } from '../../ntdll/rtl/answers.js';
import * as roots from '../registry/roots.js';

const [FIND_DATA_SIZE, FIND_DATA_NAME] = [592, 44];
export const SE_FILE_OBJECT = 1;
const SE_REGISTRY_KEY = 4;
const NAMED_ROOTS = new Map([
  ['CLASSES_ROOT', roots.HKEY_CLASSES_ROOT],
  ['CURRENT_USER', roots.HKEY_CURRENT_USER],
  ['MACHINE', roots.HKEY_LOCAL_MACHINE],
  ['USERS', roots.HKEY_USERS],
]);

/** A handle, or a name. */
export type Target = number | string | null;

export function* withObject<Result>(
  call: Call,
  target: Target,
  type: number,
  access: number,
  use: (handle: number) => Routine<Result>,
): Routine<Result> {
  if (typeof target === 'number')
    return yield* use(type === SE_REGISTRY_KEY ? yield* roots.handleOf(call, target) : target);
  if (target === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (type === SE_FILE_OBJECT) return yield* withHandle(call, openForSecurity(call, target, access), use);
  if (type !== SE_REGISTRY_KEY) throw unimplemented('naming an object that is neither a file nor a key');
  const [first, ...rest] = target.split('\\');
  const root = NAMED_ROOTS.get(first.toUpperCase());
  if (!root) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return yield* withHandle(call, roots.openSubkey(call, root, rest.join('\\'), access), use);
}

/** Not for synchronous use, since the DACL that is to be mended may deny even SYNCHRONIZE. */
const openForSecurity = (call: Call, name: string, access: number): Routine<number> =>
  handleFrom(call, function* (result) {
    return yield* nt.NtOpenFile(
      call,
      result,
      access,
      yield* pathAttributes(call, name),
      call.local(IO_STATUS_BLOCK),
      FILE_SHARE_ALL,
      0,
    );
  });

export const readDescriptor = (
  call: Call,
  target: Target,
  type: number,
  parts: number,
): Routine<sd.SecurityDescriptor> =>
  withObject(call, target, type, rightsToQuery(parts), (handle) =>
    answerOf(
      call,
      (...answer) => nt.NtQuerySecurityObject(call, handle, parts, ...answer),
      (buffer) => sd.decodeDescriptor(call.memory, buffer),
    ),
  );

export const writeDescriptor = (
  call: Call,
  target: Target,
  type: number,
  parts: number,
  descriptor: sd.SecurityDescriptor,
): Routine<number> =>
  withObject(call, target, type, rightsToSet(parts), (handle) =>
    withBytes(call, sd.encodeDescriptor(descriptor), (bytes) => nt.NtSetSecurityObject(call, handle, parts, bytes)),
  );

export function parentOf(call: Call, name: string, type: number): string | undefined {
  const whole = type === SE_FILE_OBJECT ? fullPathFor(call.process, name) : name;
  const parent = /^(.+)\\[^\\]+\\?$/.exec(whole)?.[1];
  return type === SE_FILE_OBJECT && parent ? `${parent}\\` : parent;
}

export function* isContainer(call: Call, name: string, type: number): Routine<boolean> {
  return type !== SE_FILE_OBJECT || (((yield* attributesOfPath(call, name)) ?? 0) & FILE_ATTRIBUTE_DIRECTORY) !== 0;
}

function* namesInFolder(call: Call, folder: string): Routine<string[]> {
  const [names, data] = [[] as string[], call.alloca(FIND_DATA_SIZE)];
  const search = yield* kernel32.FindFirstFileW(call, `${folder}\\*`, data);
  if (search === INVALID_HANDLE_VALUE || search < 0) return names;
  do names.push(WIDE.read(call.memory, data + FIND_DATA_NAME));
  while (yield* call.scoped(() => kernel32.FindNextFileW(call, search, data)));
  yield* kernel32.FindClose(call, search);
  return names.filter((name) => name !== '.' && name !== '..');
}

function* namesInKey(call: Call, key: number): Routine<string[]> {
  const names: string[] = [];
  for (;;) {
    const subkey = yield* ifThere(subkeyAt(call, key, names.length));
    if (!subkey) return names;
    names.push(subkey.name);
  }
}

export function* childrenOf(call: Call, name: string, type: number): Routine<string[]> {
  const names = yield* type === SE_FILE_OBJECT
    ? call.scoped(() => namesInFolder(call, name))
    : withObject(call, name, type, KEY_ENUMERATE_SUB_KEYS, (key) => namesInKey(call, key));
  return names.map((child) => `${name.replace(/\\$/, '')}\\${child}`);
}
