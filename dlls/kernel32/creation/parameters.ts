// BasePushProcessParameters: a parent writes the environment and the parameters into its child before that has a thread.

import { PEB } from '../../../kernel/layouts/index.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS, DUPLICATE_SAME_ACCESS, DUPLICATE_SAME_ATTRIBUTES } from '../../../kernel/ob/constants.js';
import { encodeEnvironment, sizeOfParameters, writeParameters } from '../../../kernel/rtl/parameters.js';
import { withPointerSize } from '../../../kernel/rtl/resized-memory.js';
import { CREATE_NEW_PROCESS_GROUP, DETACHED_PROCESS } from '../../../kernel/subsystem/constants.js';
import { type Call, kernel32, nt, type Routine, thenAlways } from '../../api/index.js';
import { allocatePages, freePages } from '../../ntdll/memory/virtual.js';
import type { OpenedImage } from './open-image.js';
import type { CreationRequest } from './request.js';

/** There is one console, and any value but 0 says that a process has it. */
const CONSOLE_HANDLE = 0x10001;
const CONSOLE_IGNORES_CTRL_C = 1;
const HANDLE_FLAG_INHERIT = 1;
const FILE_TYPE_CHAR = 2;

const architecture = (pointerSize: number): string => `PROCESSOR_ARCHITECTURE=${pointerSize === 8 ? 'AMD64' : 'x86'}`;

/** As under WOW64, a child that would inherit its parent's architecture is told its own. */
const forWidth = (variable: string, parent: number, child: number): string =>
  variable === architecture(parent) ? architecture(child) : variable;

export function* pushParameters(
  call: Call,
  child: number,
  peb: number,
  { path: imagePath, commandLine, pointerSize }: OpenedImage,
  request: CreationRequest,
): Routine {
  const memory = withPointerSize(call.memory, pointerSize);
  const { startup, flags, currentDirectory } = request;
  const environment = request.environment.map((each) => forWidth(each, call.memory.pointerSize, pointerSize));
  const block = encodeEnvironment(environment);
  const Environment = yield* pushBlock(call, child, block.length, (copy) => memory.write(copy, block));

  const [StandardInput, StandardOutput, StandardError] = yield* standardHandles(call, child, request);
  const fields = {
    ConsoleHandle: flags & DETACHED_PROCESS ? 0 : CONSOLE_HANDLE,
    ConsoleFlags: flags & CREATE_NEW_PROCESS_GROUP ? CONSOLE_IGNORES_CTRL_C : 0,
    StandardInput,
    StandardOutput,
    StandardError,
    Environment,
    WindowFlags: startup.flags,
    ...startup.window,
  };
  const values = { ...startup, imagePath, commandLine, environment, currentDirectory, fields };
  const size = sizeOfParameters(memory, values);
  const parameters = yield* pushBlock(call, child, size, (copy, base) => writeParameters(memory, copy, base, values));
  const field = peb + PEB.in(memory).offsetOf('ProcessParameters');
  yield* nt.NtWriteVirtualMemory(call, child, field, call.cell('ULONGLONG', parameters), memory.pointerSize, null);
}

/** `fill` makes a copy in the caller of what is to lie at `base` in the child. Returns that base. */
function* pushBlock(
  call: Call,
  child: number,
  size: number,
  fill: (copy: number, base: number) => void,
): Routine<number> {
  const { base } = yield* allocatePages(call, 0, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE, child);
  const { base: copy } = yield* allocatePages(call, 0, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  fill(copy, base);
  const written = nt.NtWriteVirtualMemory(call, child, base, copy, size, null);
  yield* thenAlways(written, () => freePages(call, copy));
  return base;
}

function* standardHandles(call: Call, child: number, request: CreationRequest): Routine<number[]> {
  const { StandardInput, StandardOutput, StandardError } = call.process.parameters;
  const { startup, flags } = request;
  if (!startup.standardHandles && flags & DETACHED_PROCESS) return [0, 0, 0];
  const handles: number[] = [];
  for (const handle of startup.standardHandles ?? [StandardInput, StandardOutput, StandardError])
    handles.push((yield* needsDuplicate(call, handle, request)) ? yield* duplicate(call, handle, child) : handle);
  return handles;
}

/**
 * Handles that are named, or inherited, keep their values. Otherwise the child gets duplicates of its parent's.
 * A console is shared in any case, since on XP its handles are not the kernel's.
 */
function* needsDuplicate(call: Call, handle: number, request: CreationRequest): Routine<boolean> {
  const { startup, inheritHandles, onlyHandles } = request;
  const [flags, { lastError }] = [call.cell('DWORD'), call];
  const isOpen = (handle | 0) > 0 && (yield* kernel32.GetHandleInformation(call, handle, flags));
  const isInherited = inheritHandles && flags.value & HANDLE_FLAG_INHERIT && !onlyHandles;
  const isOwn = !startup.standardHandles && !inheritHandles;
  const isShared = isOpen && !isInherited && (isOwn || (yield* kernel32.GetFileType(call, handle)) === FILE_TYPE_CHAR);
  call.thread.teb.LastErrorValue = lastError;
  return Boolean(isShared);
}

function* duplicate(call: Call, handle: number, child: number): Routine<number> {
  const copy = call.cell('HANDLE');
  const options = DUPLICATE_SAME_ACCESS | DUPLICATE_SAME_ATTRIBUTES;
  yield* nt.NtDuplicateObject(call, CURRENT_PROCESS, handle, child, copy, 0, 0, options);
  return copy.value;
}
