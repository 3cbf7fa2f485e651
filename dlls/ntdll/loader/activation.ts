// Activation contexts, and each thread's stack of the active ones. Of a manifest, only its DLLs have an effect.
import { TEB } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { foldCase } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { raiseStatus } from '../exceptions/raise.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import type { Process } from './modules.js';

export interface Assembly {
  /** The path of its manifest. */
  manifest: string;
  /** Where its files are. */
  directory: string;
  /** In upper case. */
  files: string[];
  /** It names window classes or COM servers. */
  hasClasses: boolean;
}

export interface ActivationContext {
  directory: string;
  /** The root, and then all that it depends on. */
  assemblies: Assembly[];
}

const FORCE_EARLY_DEACTIVATION = 0x1;
const FRAME = struct('_RTL_ACTIVATION_CONTEXT_STACK_FRAME', {
  Previous: 'Ptr Void',
  ActivationContext: 'Ptr Void',
  Flags: 'Uint4B',
});
const DEEPEST_STACK = 100_000;

export class ActivationContexts {
  /** A handle is a block of the heap, large enough to charge the process for the context. */
  private readonly byHandle = new Map<number, { context: ActivationContext; references: number }>();

  constructor(private readonly process: Process) {}

  create(context: ActivationContext): number {
    const handle = allocateOrFail(this.process, 2 * JSON.stringify(context).length);
    this.byHandle.set(handle, { context, references: 1 });
    return handle;
  }

  get(handle: number): ActivationContext | undefined {
    return this.byHandle.get(handle)?.context;
  }

  /** The default context, which is 0, is not counted. Returns the handle. */
  reference(handle: number, change = 1): number {
    const entry = this.byHandle.get(handle);
    if (entry) entry.references += change;
    if (entry?.references === 0 && this.byHandle.delete(handle)) processHeap(this.process).free(handle);
    return handle;
  }
}

export const contextsOf = ({ process }: Call): ActivationContexts => process.state(ActivationContexts);

export function activeContext({ thread, memory }: Call): number {
  const frame = thread.teb.ActivationContextStack.ActiveFrame;
  return frame && FRAME.at(memory, frame).ActivationContext;
}

/** The assembly of the active context that holds a file, with its place in the context. */
export function findAssemblyOf(call: Call, file: string): { assembly: Assembly; index: number } | undefined {
  const assemblies = contextsOf(call).get(activeContext(call))?.assemblies ?? [];
  const index = assemblies.findIndex(({ files }) => files.includes(foldCase(file)));
  return index < 0 ? undefined : { assembly: assemblies[index], index };
}

/** A cookie is the address of its frame. */
function activate(call: Call, flags: number, teb: number, handle: number, cookie: Cell): number {
  const { process, memory } = call;
  if (flags !== 0 || (handle !== 0 && !contextsOf(call).get(handle)))
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  const stack = TEB.at(memory, teb).ActivationContextStack;
  const frame = allocateOrFail(process, FRAME.in(memory).size);
  FRAME.initialize(memory, frame, {
    Previous: stack.ActiveFrame,
    ActivationContext: contextsOf(call).reference(handle),
  });
  stack.ActiveFrame = frame;
  cookie.value = frame;
  return status.STATUS_SUCCESS;
}

function* deactivate(call: Call, flags: number, cookie: number): Routine {
  const stack = call.thread.teb.ActivationContextStack;
  const frames: ViewOf<typeof FRAME>[] = [];
  for (let at = stack.ActiveFrame; frames.at(-1)?.address !== cookie; at = frames[frames.length - 1].Previous) {
    if (at === 0 || frames.length === DEEPEST_STACK) yield* raiseStatus(call, status.STATUS_SXS_INVALID_DEACTIVATION);
    frames.push(FRAME.at(call.memory, at));
  }
  if (frames.length > 1 && !(flags & FORCE_EARLY_DEACTIVATION))
    yield* raiseStatus(call, status.STATUS_SXS_EARLY_DEACTIVATION);
  for (const { Previous, ActivationContext, address } of frames) {
    stack.ActiveFrame = Previous;
    contextsOf(call).reference(ActivationContext, -1);
    processHeap(call.process).free(address);
  }
}

export const activation: Declaration[] = [
  stdcall('void RtlAddRefActivationContext(PVOID Context)', (call, handle) => void contextsOf(call).reference(handle)),
  stdcall(
    'void RtlReleaseActivationContext(PVOID Context)',
    (call, handle) => void contextsOf(call).reference(handle, -1),
  ),
  stdcall('NTSTATUS RtlGetActiveActivationContext(_Out_ PVOID* Context)', (call, result) => {
    result.value = contextsOf(call).reference(activeContext(call));
    return status.STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS RtlActivateActivationContext(ULONG Flags, PVOID Context, _Out_ PULONG_PTR Cookie)',
    (call, flags, handle, cookie) => activate(call, flags, call.thread.teb.address, handle, cookie),
  ),
  stdcall(
    'NTSTATUS RtlActivateActivationContextEx(ULONG Flags, PTEB Teb, PVOID Context, _Out_ PULONG_PTR Cookie)',
    activate,
  ),
  stdcall('void RtlDeactivateActivationContext(ULONG Flags, ULONG_PTR Cookie)', deactivate),
];
