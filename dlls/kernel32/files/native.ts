// The file services, in the forms in which this DLL wants them.
import type { FileClass, VolumeClass } from '../../../kernel/io/constants.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { OBJ_INHERIT } from '../../../kernel/ob/constants.js';
import { Halt, NtError } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import type { Fields, Struct, ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, INVALID_HANDLE_VALUE, nt, type Routine, statusOf } from '../../api/index.js';
import { SECURITY_ATTRIBUTES } from '../../api/objects.js';
import type { Attributes } from '../../ntdll/files/paths.js';

export const RETURNS_HANDLE = { failure: INVALID_HANDLE_VALUE };

type View<F extends Fields> = ViewOf<Struct<F>>;

/** Room for an IO_STATUS_BLOCK. */
export const statusBlock = (call: Call): number => call.alloca(2 * call.memory.pointerSize);

/** Adds an LPSECURITY_ATTRIBUTES, which may be NULL. */
export function secured(attributes: Attributes, pointer: number): Attributes {
  if (pointer === 0) return attributes;
  const { lpSecurityDescriptor, bInheritHandle } = SECURITY_ATTRIBUTES.at(attributes.memory, pointer);
  attributes.SecurityDescriptor = lpSecurityDescriptor;
  if (bInheritHandle) attributes.Attributes |= OBJ_INHERIT;
  return attributes;
}

/** Runs `undo` only if `use` fails. */
export function* orElse<Result>(use: Routine<Result>, undo: () => Routine<unknown>): Routine<Result> {
  try {
    return yield* use;
  } catch (error) {
    if (!(error instanceof Halt)) yield* undo();
    throw error;
  }
}

export const close = (call: Call, handle: number): Routine<number> => statusOf(nt.NtClose(call, handle));

/** Undefined if the routine fails with one of these statuses. */
export function* unless<Result>(routine: Routine<Result>, ...statuses: number[]): Routine<Result | undefined> {
  try {
    return yield* routine;
  } catch (error) {
    if (error instanceof NtError && statuses.includes(error.status)) return undefined;
    throw error;
  }
}

/** `extra` is room for a name. */
export function* queryFile<F extends Fields>(
  call: Call,
  handle: number,
  kind: FileClass,
  layout: Struct<F>,
  extra = 0,
): Routine<View<F>> {
  const address = call.alloca(layout.size + extra);
  yield* nt.NtQueryInformationFile(call, handle, statusBlock(call), address, layout.size + extra, kind);
  return layout.at(call.memory, address);
}

export function* queryVolume<F extends Fields>(
  call: Call,
  handle: number,
  kind: VolumeClass,
  layout: Struct<F>,
  extra = 0,
): Routine<View<F>> {
  const address = call.alloca(layout.size + extra);
  yield* nt.NtQueryVolumeInformationFile(call, handle, statusBlock(call), address, layout.size + extra, kind);
  return layout.at(call.memory, address);
}

export function* setFile<F extends Fields>(
  call: Call,
  handle: number,
  kind: FileClass,
  layout: Struct<F>,
  values: Partial<View<F>>,
): Routine<boolean> {
  yield* nt.NtSetInformationFile(
    call,
    handle,
    statusBlock(call),
    call.local(layout, values),
    layout.in(call.memory).size,
    kind,
  );
  return true;
}

/** A structure on the stack that ends in a name. */
export function namedRecord<F extends Fields>(
  call: Call,
  layout: Struct<F>,
  name: string,
): { view: View<F>; size: number } {
  const { size: fixed, fields } = layout.in(call.memory);
  const size = fixed + 2 * name.length;
  const view = layout.initialize(call.memory, call.alloca(size));
  call.memory.setU32(view.address + fields.FileNameLength[0], 2 * name.length);
  call.memory.write(view.address + fields.FileName[0], WIDE.encode(name));
  return { view, size };
}

export function nameIn({ memory }: Call, { fields }: { fields: Fields }, address: number): string {
  return WIDE.readCounted(memory, address + fields.FileName[0], memory.u32(address + fields.FileNameLength[0]) >>> 1);
}

export const informationIn = ({ memory }: Call, block: number): number => IO_STATUS_BLOCK.at(memory, block).Information;
