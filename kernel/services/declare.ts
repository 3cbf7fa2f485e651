// A system service is declared once, by its C prototype. Its number, ntdll's stubs, the client through which the DLLs
// call it and its line in a trace all follow from that.
import type { AddressSpace } from '../../emulator/address-space.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import type { Handles } from '../ob/handles.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import type { ArgumentsOf } from '../rtl/prototype.js';

export interface ServiceCall {
  readonly kernel: Kernel;
  readonly process: Process;
  readonly thread: Thread;
  readonly handles: Handles;
  /** The caller's memory. A bad pointer throws AccessFault, which becomes the service's status. */
  readonly memory: AddressSpace;
  /** The address of the first argument. */
  readonly arguments: number;
}

/** In place of a status: the service has set the registers with which its caller goes on, EAX among them. */
export const CONTEXT_CHANGED = -Infinity;

/** A status, which is STATUS_SUCCESS if there is none. A failure may be thrown, as NtError. */
// biome-ignore lint/suspicious/noConfusingVoidType: a body with no return statement returns void
type Returned = number | boolean | void;
export type ServiceResult = Returned | Routine<Returned>;

export interface ServiceDeclaration<Text extends string = string> {
  readonly prototype: Text;
  readonly body: (call: ServiceCall, ...values: unknown[]) => ServiceResult;
}

/** One whose return type is not NTSTATUS fails as the window manager's do: it sets the last error, and returns 0. */
export function service<Text extends string>(
  prototype: Text,
  body: (call: ServiceCall, ...values: ArgumentsOf<Text>) => ServiceResult,
): ServiceDeclaration<Text> {
  return { prototype, body: body as unknown as ServiceDeclaration['body'] };
}
