// Contexts with extended state. The only features here are the two that every CONTEXT has room for: the x87 and SSE.

import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, ntdll, stdcall } from '../../api/index.js';
import {
  initializeContext,
  kindOfContext,
  nativeKind,
  withoutXState,
} from '../../ntdll/exceptions/extended-context.js';

const XSTATE_MASK_LEGACY = 3n;
/** In what `fxsave` writes. */
const XMM_REGISTERS = 0xa0;
const XMM_SIZE = 16;

/** 0 for a context of the other width. */
function flagsOf(call: Call, context: number): number {
  const { flagsAt, flag } = nativeKind(call);
  const flags = call.memory.u32(context + flagsAt);
  return flags & flag && flags;
}

function initialize(
  call: Call,
  buffer: number,
  given: number,
  context: { value: number },
  length: { value: number },
): boolean {
  const flags = withoutXState(given);
  const { size, slack } = kindOfContext(flags);
  const room = buffer && length.value;
  length.value = size + slack;
  if (room < size + slack) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  context.value = initializeContext(call, buffer, flags);
  return true;
}

const INITIALIZE = 'PVOID Buffer, DWORD ContextFlags, _Out_opt_ PCONTEXT* Context, _Inout_ PDWORD ContextLength';

export const contexts: Declaration[] = [
  stdcall('DWORD64 GetEnabledXStateFeatures()', () => XSTATE_MASK_LEGACY),
  stdcall(`BOOL InitializeContext(${INITIALIZE})`, initialize),
  stdcall(`BOOL InitializeContext2(${INITIALIZE}, _Ignored_ ULONG64 XStateCompactionMask)`, initialize),
  stdcall('BOOL CopyContext(PCONTEXT Destination, DWORD ContextFlags, PCONTEXT Source)', function* (call, ...copy) {
    const status = yield* ntdll.RtlCopyContext(call, ...copy);
    if (status) throw new NtError(status);
    return true;
  }),
  stdcall('BOOL GetXStateFeaturesMask(PCONTEXT Context, _Out_ PDWORD64 FeatureMask)', (call, context, mask) => {
    const flags = flagsOf(call, context);
    if (flags) mask.value = flags & nativeKind(call).floating.flag ? XSTATE_MASK_LEGACY : 0n;
    return flags !== 0;
  }),
  stdcall('BOOL SetXStateFeaturesMask(PCONTEXT Context, DWORD64 FeatureMask)', (call, context, mask) => {
    const [flags, { flagsAt, floating }] = [flagsOf(call, context), nativeKind(call)];
    if (flags && mask & XSTATE_MASK_LEGACY) call.memory.setU32(context + flagsAt, flags | floating.flag);
    return flags !== 0 && mask <= XSTATE_MASK_LEGACY;
  }),
  stdcall(
    'PVOID LocateXStateFeature(PCONTEXT Context, DWORD FeatureId, _Out_opt_ PDWORD Length)',
    (call, context, feature, length) => {
      const { at, vectors } = nativeKind(call).floating;
      if (!flagsOf(call, context) || feature > 1) return 0;
      length.value = feature ? vectors * XMM_SIZE : XMM_REGISTERS;
      return context + at + feature * XMM_REGISTERS;
    },
  ),
];
