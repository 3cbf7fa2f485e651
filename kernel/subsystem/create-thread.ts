// Stage 3, kernel32's half: a stack and a context, and then the kernel's thread. CreateThread is the same path.
import { resumeThread } from '../ke/apc.js';
import type { Routine } from '../ke/routine.js';
import { createUserStack } from '../mm/user-stack.js';
import { OBJ_INHERIT } from '../ob/handles.js';
import type { ObjectAttributes } from '../ob/open.js';
import { pspCreateThread } from '../ps/create-thread.js';
import { terminateThread } from '../ps/exit.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { Rollback } from '../rtl/rollback.js';
import { STATUS_UNSUCCESSFUL } from '../rtl/status.js';
import { CREATE_SUSPENDED, STACK_SIZE_PARAM_IS_A_RESERVATION } from './flags.js';

const SMALLEST_FIRST_STACK = 0x40000;

interface ThreadRequest {
  start: number;
  parameter: number;
  stackSize?: number;
  flags?: number;
  attributes?: ObjectAttributes;
  /** The rights of the caller's handle to the process; by default all. */
  processAccess?: number;
}

/** The thread is kept alive by the caller's handle to it. */
interface CreatedThread {
  thread: Thread;
  handle: number;
}

/** CreateRemoteThread. */
export function* createThread(caller: Thread, process: Process, request: ThreadRequest): Routine<CreatedThread> {
  const { stackSize, flags = 0 } = request;
  const { sizeOfStackReserve, sizeOfStackCommit } = process.image;
  const isReservation = (flags & STACK_SIZE_PARAM_IS_A_RESERVATION) !== 0;
  const reserve = (isReservation && stackSize) || sizeOfStackReserve || SMALLEST_FIRST_STACK;
  const commit = (!isReservation && stackSize) || sizeOfStackCommit;
  const created = yield* createSuspended(caller, process, request, 'BaseThreadStartThunk', reserve, commit);
  caller.kernel.subsystem.addThread(created.thread);
  if (!(flags & CREATE_SUSPENDED)) resumeThread(created.thread);
  return created;
}

/** Its stack's size comes from the image and from nowhere else, and its parameter is the PEB. */
export function createFirstThread(
  caller: Thread,
  process: Process,
  attributes?: ObjectAttributes,
): Routine<CreatedThread> {
  const { image, eprocess } = process;
  const request = {
    start: (eprocess.SectionBaseAddress + image.addressOfEntryPoint) >>> 0,
    parameter: eprocess.Peb,
    attributes,
  };
  const reserve = Math.max(image.sizeOfStackReserve, SMALLEST_FIRST_STACK);
  return createSuspended(caller, process, request, 'BaseProcessStartThunk', reserve, image.sizeOfStackCommit);
}

function* createSuspended(
  creator: Thread,
  process: Process,
  request: ThreadRequest,
  thunk: string,
  reserve: number,
  commit: number,
): Routine<CreatedThread> {
  const { kernel } = process;
  const { attributes = {}, processAccess = process.type.mapping.all } = request;
  const rollback = new Rollback();
  try {
    const stack = createUserStack(process, reserve, commit);
    rollback.add(() => process.vm.release(stack.deallocation));
    const context = { Eip: kernel.userMode.address(`kernel32!${thunk}`), Eax: request.start, Ebx: request.parameter };
    const sizes = { reserve: stack.base - stack.deallocation, commit: stack.base - stack.limit };
    yield* kernel.events.step(
      'thread.stack',
      { pid: process.id },
      {
        stackBase: stack.base,
        stackLimit: stack.limit,
        ...sizes,
        eip: context.Eip,
        eax: context.Eax,
        ebx: context.Ebx,
      },
    );

    const thread = yield* pspCreateThread(process, {
      kind: 'user',
      stack,
      context,
      creator,
      processAccess,
      security: attributes.security,
    });
    rollback.add(() => terminateThread(thread, STATUS_UNSUCCESSFUL));
    const handle = creator.process.handles.adopt(thread, undefined, attributes.inherit ? OBJ_INHERIT : 0);
    rollback.commit();
    return { thread, handle };
  } finally {
    rollback.run();
  }
}
