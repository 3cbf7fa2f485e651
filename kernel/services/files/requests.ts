// Starting an I/O request for a guest, and telling it of the end: buffer, status block, event, APC and port.
import { Access, AccessFault } from '../../../emulator/memory.js';
import { ANY_WRITE_DATA, FILE_READ_DATA } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import { File } from '../../io/file.js';
import { Irp, isError } from '../../io/irp.js';
import { queueUserApc, type UserApc } from '../../ke/apc.js';
import { Event, MODIFY_STATE } from '../../ke/synchronization.js';
import { IO_STATUS_BLOCK } from '../../layouts/io.js';
import type { Thread } from '../../ps/thread.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { ServiceCall as Call, ServiceResult as Result } from '../declare.js';

export { IO_STATUS_BLOCK };

export function readNtTimeout({ memory, kernel }: Call, pointer: number): number {
  if (pointer === 0) return Infinity;
  const time = memory.i64(pointer);
  if (time === -(2n ** 63n)) return Infinity;
  return Math.max(Number(time < 0n ? -time : time - kernel.clock.systemTime) / 10_000, 0);
}

const FILE_SKIP_COMPLETION_PORT_ON_SUCCESS = 0x1;
const FILE_SKIP_SET_EVENT_ON_HANDLE = 0x2;
const MOST_PENDING_REQUESTS = 10_000;
/** More of a buffer than this is probed only if a file could fill it. */
const PROBE_SIZE = 1 << 16;

/** How the guest hears of a request's end. Pointers and handles may be 0. */
interface Notification {
  statusBlock?: number;
  event?: number;
  apc?: (irp: Irp) => UserApc;
  /** For the file's completion port; with 0, no packet is sent. */
  context?: number;
}

export interface Request {
  file: File;
  start(irp: Irp): void;
  /** Where what is read goes. */
  buffer?: number;
}

/** A thread's requests end with it, except those that a completion port will hear of. */
class ThreadRequests {
  readonly pending = new Set<Irp>();

  dispose(): void {
    for (const irp of [...this.pending]) if (!irp.file.completion) irp.cancel();
  }
}

export function readRequest(call: Call, handle: number, buffer: number, length: number, offset?: number): Request {
  const file = call.handles.get(handle, File, FILE_READ_DATA);
  const most = file instanceof DiskFile ? file.node.size : PROBE_SIZE;
  call.memory.probe(buffer, Math.min(length, most), Access.Write);
  return { file, buffer, start: (irp) => counted(irp, 'Read', () => file.startRead(irp, length, offset)) };
}

export function writeRequest(call: Call, handle: number, buffer: number, length: number, offset?: number): Request {
  const file = writableFile(call, handle);
  const data = call.memory.read(buffer, length);
  return { file, start: (irp) => counted(irp, 'Write', () => file.startWrite(irp, data, offset)) };
}

export function writableFile({ handles }: Call, handle: number): File {
  const file = handles.get(handle, File);
  if (!(handles.open(handle).access & ANY_WRITE_DATA)) throw new NtError(status.STATUS_ACCESS_DENIED);
  return file;
}

function counted(irp: Irp, kind: 'Read' | 'Write', start: () => void): void {
  const { eprocess } = irp.thread.process;
  const count = (): void => {
    eprocess[`${kind}OperationCount`].LowPart++;
    eprocess[`${kind}TransferCount`].QuadPart += BigInt(irp.information);
  };
  irp.onComplete = count;
  start();
}

/** The offsets -1 and -2 mean the end of the file and its position. */
export function fileOffset(offset: bigint): number | undefined {
  if (offset < -2n) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return offset === -1n ? Infinity : offset === -2n ? undefined : Number(offset);
}

/** Throws, and notifies nobody, if the request fails at once. */
export function submit(call: Call, request: Request, notification: Notification): Irp {
  const { thread, handles, memory } = call;
  const { file } = request;
  const { statusBlock = 0 } = notification;
  const event = notification.event ? handles.get(notification.event, Event, MODIFY_STATE) : undefined;
  if (statusBlock) memory.probe(statusBlock, IO_STATUS_BLOCK.size, Access.Write);
  if (notification.apc && file.completion) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const { pending } = thread.state(ThreadRequests);
  if (pending.size >= MOST_PENDING_REQUESTS) throw new NtError(status.STATUS_QUOTA_EXCEEDED);
  event?.reset();

  const irp = new Irp(thread, file);
  irp.statusBlock = statusBlock;
  request.start(irp);
  if (isError(irp.status)) throw new NtError(irp.status);
  if (!irp.isPending) {
    const isSkipped = file.notificationModes & FILE_SKIP_COMPLETION_PORT_ON_SUCCESS;
    notify(irp, request, isSkipped ? { ...notification, context: 0 } : notification, event);
    return irp;
  }

  const { onComplete } = irp;
  if (file.signalsCompletion) file.setSignalled(false);
  file.pending.add(irp);
  pending.add(irp);
  event?.reference();
  irp.onComplete = () => {
    pending.delete(irp);
    if (thread.process.hasAddressSpace) {
      onComplete?.();
      notify(irp, request, notification, event);
    }
    event?.dereference();
  };
  return irp;
}

/** Waits for the request if `waits` is set, without leaving the fast path for one that is already complete. */
export function conclude(irp: Irp, waits: boolean, result: () => number | boolean): Result {
  if (!irp.isPending || !waits) return result();
  return (function* () {
    yield* irp.wait();
    return result();
  })();
}

function notify(irp: Irp, { file, buffer = 0 }: Request, { apc, context }: Notification, event?: Event): void {
  storeResults(irp, buffer);
  event?.set(file.boost);
  if (file.signalsCompletion && !(file.notificationModes & FILE_SKIP_SET_EVENT_ON_HANDLE)) file.setSignalled(true);
  if (apc) queueCompletionApc(irp.thread, apc(irp));
  else if (context)
    file.completion?.port.post({ key: file.completion.key, context, status: irp.status, information: irp.information });
}

/** The guest may have freed its memory while the request was pending. */
function storeResults(irp: Irp, buffer: number): void {
  const { memory } = irp.thread.process;
  const attempt = (store: () => void): void => {
    try {
      store();
    } catch (error) {
      if (!(error instanceof AccessFault)) throw error;
      irp.status = status.STATUS_ACCESS_VIOLATION;
    }
  };
  attempt(() => memory.write(buffer, irp.data));
  if (irp.statusBlock)
    attempt(() =>
      IO_STATUS_BLOCK.initialize(memory, irp.statusBlock, { Status: irp.status, Information: irp.information }),
    );
}

function queueCompletionApc(thread: Thread, apc: UserApc): void {
  try {
    queueUserApc(thread, apc);
  } catch (error) {
    // The thread is ending, or has more APCs than it will ever take.
    if (!(error instanceof NtError)) throw error;
  }
}

/** Returns whether any was pending. */
export function cancelRequests(irps: Iterable<Irp>, matches: (irp: Irp) => boolean): boolean {
  const found = [...irps].filter(matches);
  for (const irp of found) irp.cancel();
  return found.length > 0;
}

export const cancelSynchronousRequests = (thread: Thread): boolean =>
  cancelRequests(thread.state(ThreadRequests).pending, ({ file }) => !file.overlapped);

/** Those of the calling process on one file: all of them, or the one with this status block. */
export const cancelOwnRequests = ({ handles, process }: Call, handle: number, statusBlock: number): boolean =>
  cancelRequests(
    handles.get(handle, File).pending,
    (irp) => irp.thread.process === process && (statusBlock === 0 || irp.statusBlock === statusBlock),
  );
