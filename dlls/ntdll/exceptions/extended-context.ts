// Windows 7's CONTEXT with an extension, as on a processor without XSAVE: the extension describes no further state.
// The flags say which width a context has, whatever the caller's own is.

import { CONTEXT, CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_NOT_SUPPORTED, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { alignUp, assign, struct } from '../../../kernel/rtl/struct.js';
import { CONTEXT_IS_AMD64 } from '../../../kernel/rtl/wide-context.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const CHUNK = struct('_CONTEXT_CHUNK', { Offset: 'Int4B', Length: 'Uint4B' });
const CONTEXT_EX = struct('_CONTEXT_EX', { All: CHUNK, Legacy: CHUNK, XState: CHUNK });

const CONTEXT_IS_I386 = 0x10000;
const CONTEXT_XSTATE = 0x40;
/** Those with which the kernel says where the thread was. */
const REPORTING_FLAGS = 0xd8000000;

export interface ContextKind {
  flag: number;
  size: number;
  flagsAt: number;
  alignment: number;
  /** What a caller is asked to provide besides, for the extension and for alignment. */
  slack: number;
  /** The flag and the offset of the part that `fxsave` writes, and the number of XMM registers there. */
  floating: { flag: number; at: number; vectors: number };
  /** A flag, and the bytes that it selects. */
  parts: readonly (readonly [flag: number, start: number, end: number])[];
}

const NARROW: ContextKind = {
  flag: CONTEXT_IS_I386,
  size: CONTEXT.size,
  flagsAt: 0,
  alignment: 4,
  slack: 0x1b,
  floating: { flag: 0x20, at: 0xcc, vectors: 8 },
  parts: [
    [0x10, 0x4, 0x1c],
    [0x8, 0x1c, 0x8c],
    [0x4, 0x8c, 0x9c],
    [0x2, 0x9c, 0xb4],
    [0x1, 0xb4, 0xcc],
    [0x20, 0xcc, 0x2cc],
  ],
};
const WIDE: ContextKind = {
  flag: CONTEXT_IS_AMD64,
  size: CONTEXT_AMD64.size,
  flagsAt: 0x30,
  alignment: 16,
  slack: 0x27,
  floating: { flag: 0x8, at: 0x100, vectors: 16 },
  parts: [
    [0x1, 0x38, 0x3a],
    [0x4, 0x3a, 0x42],
    [0x1, 0x42, 0x48],
    [0x10, 0x48, 0x78],
    [0x2, 0x78, 0x98],
    [0x1, 0x98, 0xa0],
    [0x2, 0xa0, 0xf8],
    [0x1, 0xf8, 0x100],
    [0x8, 0x100, 0x300],
    [0x10, 0x4b0, 0x4d0],
  ],
};

export const nativeKind = ({ memory }: Call): ContextKind => (memory.pointerSize === 8 ? WIDE : NARROW);
export const withoutXState = (flags: number): number => flags & ~CONTEXT_XSTATE;

export function kindOfContext(flags: number): ContextKind {
  const kind = flags & CONTEXT_IS_AMD64 ? WIDE : NARROW;
  const known = kind.parts.reduce((all, [flag]) => all | flag, kind.flag | CONTEXT_XSTATE | REPORTING_FLAGS);
  if (!(flags & kind.flag) || flags & ~known) throw new NtError(STATUS_INVALID_PARAMETER);
  if (flags & CONTEXT_XSTATE) throw new NtError(STATUS_NOT_SUPPORTED);
  return kind;
}

/** Returns the address of the CONTEXT, which its extension follows. */
export function initializeContext({ memory }: Call, buffer: number, flags: number): number {
  const kind = kindOfContext(flags);
  const { size, floating } = kind;
  const context = alignUp(buffer, kind.alignment);
  const { All, Legacy, XState } = CONTEXT_EX.at(memory, context + size);
  memory.setU32(context + kind.flagsAt, flags);
  assign(All, { Offset: -size, Length: size + CONTEXT_EX.size });
  assign(Legacy, { Offset: -size, Length: kind === NARROW && !(flags & floating.flag) ? floating.at : size });
  assign(XState, { Offset: CONTEXT_EX.size + 1, Length: 0 });
  return context;
}

function copyParts({ memory }: Call, to: number, flags: number, from: number): number {
  const { parts, flagsAt } = kindOfContext(flags);
  for (const [flag, start, end] of parts) if (flags & flag) memory.copy(to + start, from + start, end - start);
  memory.setU32(to + flagsAt, memory.u32(to + flagsAt) | flags);
  return STATUS_SUCCESS;
}

const legacyOf = ({ memory }: Call, extension: number): number =>
  extension + CONTEXT_EX.at(memory, extension).Legacy.Offset;

function giveLength(_: Call, flags: number, length: { value: number }): number {
  const { size, slack } = kindOfContext(flags);
  length.value = size + slack;
  return STATUS_SUCCESS;
}

function giveExtension(call: Call, buffer: number, flags: number, extension: { value: number }): number {
  extension.value = initializeContext(call, buffer, flags) + kindOfContext(flags).size;
  return STATUS_SUCCESS;
}

export const extendedContexts: Declaration[] = [
  stdcall('ULONG64 RtlGetEnabledExtendedFeatures(_Ignored_ ULONG64 FeatureMask)', () => 0),
  stdcall('NTSTATUS RtlGetExtendedContextLength(ULONG ContextFlags, _Out_ PULONG ContextLength)', giveLength),
  stdcall(
    'NTSTATUS RtlGetExtendedContextLength2(ULONG ContextFlags, _Out_ PULONG ContextLength, _Ignored_ ULONG64 EnabledExtendedFeatures)',
    giveLength,
  ),
  stdcall(
    'NTSTATUS RtlInitializeExtendedContext(PVOID Context, ULONG ContextFlags, _Out_ PVOID* ContextEx)',
    giveExtension,
  ),
  stdcall(
    'NTSTATUS RtlInitializeExtendedContext2(PVOID Context, ULONG ContextFlags, _Out_ PVOID* ContextEx, _Ignored_ ULONG64 EnabledExtendedFeatures)',
    giveExtension,
  ),
  stdcall(
    'PCONTEXT RtlLocateLegacyContext(PCONTEXT_EX ContextEx, _Out_opt_ PULONG Length)',
    (call, extension, length) => {
      length.value = CONTEXT_EX.at(call.memory, extension).Legacy.Length;
      return legacyOf(call, extension);
    },
  ),
  stdcall(
    'NTSTATUS RtlCopyExtendedContext(PCONTEXT_EX Destination, ULONG ContextFlags, PCONTEXT_EX Source)',
    (call, to, flags, from) => copyParts(call, legacyOf(call, to), flags, legacyOf(call, from)),
  ),
  stdcall(
    'NTSTATUS RtlCopyContext(PCONTEXT Destination, ULONG ContextFlags, PCONTEXT Source)',
    (call, to, flags, from) => {
      const { flag, flagsAt } = kindOfContext(flags);
      const present = call.memory.u32(from + flagsAt);
      if (!(call.memory.u32(to + flagsAt) & present & flag)) throw new NtError(STATUS_INVALID_PARAMETER);
      return copyParts(call, to, flags & present, from);
    },
  ),
];
