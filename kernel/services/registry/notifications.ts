// Waiting for a key to change.
import { AccessFault, type Whole } from '../../../emulator/memory.js';
import { queueUserApc } from '../../ke/apc.js';
import { waitForObjects } from '../../ke/dispatcher.js';
import type { Routine } from '../../ke/routine.js';
import { Event } from '../../ke/synchronization.js';
import { IO_STATUS_BLOCK } from '../../layouts/io.js';
import { MODIFY_STATE } from '../../ob/constants.js';
import { KEY_NOTIFY } from '../../registry/constants.js';
import { KeyObject } from '../../registry/key-object.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import { RECORD_COST } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall, service } from '../declare.js';

const REG_LEGAL_CHANGE_FILTER = 0xf;
const REQUEST_COST = 2 * RECORD_COST;

function* notifyChange(
  call: ServiceCall,
  handle: number,
  eventHandle: number,
  routine: number,
  context: Whole,
  block: number,
  filter: number,
  subtree: boolean,
  returnsAtOnce: boolean,
): Routine<number> {
  const { kernel, handles, thread, memory } = call;
  const object = handles.get(handle, KeyObject, KEY_NOTIFY);
  if (filter & ~REG_LEGAL_CHANGE_FILTER) return status.STATUS_INVALID_PARAMETER;
  if (object.key.isDeleted) return status.STATUS_KEY_DELETED;
  IO_STATUS_BLOCK.initialize(memory, block, { Status: status.STATUS_PENDING });
  const given = returnsAtOnce && eventHandle ? handles.get(eventHandle, Event, MODIFY_STATE) : undefined;
  object.charge(REQUEST_COST);
  const event = given?.reference() ?? new Event(kernel, true, false);
  let outcome = status.STATUS_PENDING;
  event.reset();
  object.watch(filter, subtree).request((result) => {
    outcome = result;
    object.refund(REQUEST_COST);
    try {
      if (!thread.isTerminating) IO_STATUS_BLOCK.initialize(memory, block, { Status: result });
      if (returnsAtOnce && routine) queueUserApc(thread, { routine, parameters: [context, block, 0] });
    } catch (error) {
      if (!(error instanceof AccessFault || error instanceof NtError)) throw error;
    }
    event.set();
    event.dereference();
  });
  if (!returnsAtOnce && outcome === status.STATUS_PENDING) yield* waitForObjects(thread, [event]);
  return outcome;
}

export const keyNotificationServices = [
  service(
    `NTSTATUS NtNotifyChangeKey(HANDLE KeyHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine, _Whole_ PVOID ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, ULONG CompletionFilter, BOOLEAN WatchTree, _Ignored_ PVOID Buffer,
      _Ignored_ ULONG BufferSize, BOOLEAN Asynchronous)`,
    notifyChange,
  ),

  service(
    `NTSTATUS NtNotifyChangeMultipleKeys(HANDLE MasterKeyHandle, ULONG Count, _Ignored_ POBJECT_ATTRIBUTES SubordinateObjects,
      HANDLE Event, PIO_APC_ROUTINE ApcRoutine, _Whole_ PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock, ULONG CompletionFilter,
      BOOLEAN WatchTree, _Ignored_ PVOID Buffer, _Ignored_ ULONG BufferSize, BOOLEAN Asynchronous)`,
    (call, handle, count, ...request) => {
      if (count > 0) throw unimplemented('watching a second key');
      return notifyChange(call, handle, ...request);
    },
  ),
];
