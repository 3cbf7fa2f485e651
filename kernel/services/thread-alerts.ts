// From Windows 8: a wake that is addressed to a thread, and is kept for it if it is not waiting yet.
import { EVENT_INCREMENT } from '../ke/constants.js';
import { WaitQueue } from '../ke/wait.js';
import { hex } from '../rtl/format.js';
import * as status from '../rtl/status.js';
import { service } from './declare.js';
import { captureTimeout } from './waits.js';

class Alert {
  isPending = false;
  address = 0;
  readonly waiter = new WaitQueue(() => `an alert about ${hex(this.address)}`);
}

export const threadAlertServices = [
  service('NTSTATUS NtAlertThreadByThreadId(HANDLE ThreadId)', ({ kernel, process }, id) => {
    const thread = kernel.ps.findThread(id);
    if (!thread) return status.STATUS_INVALID_CID;
    if (thread.process !== process) return status.STATUS_ACCESS_DENIED;
    const alert = thread.state(Alert);
    alert.isPending = true;
    alert.waiter.wakeOne(EVENT_INCREMENT);
    return status.STATUS_SUCCESS;
  }),
  service(
    'NTSTATUS NtWaitForAlertByThreadId(PVOID Address, _In_opt_ PLARGE_INTEGER Timeout)',
    function* (call, address, timeout) {
      const alert = call.thread.state(Alert);
      alert.address = address;
      if (!alert.isPending) yield* alert.waiter.wait(call.thread, { timeout: captureTimeout(call, timeout) });
      if (!alert.isPending) return status.STATUS_TIMEOUT;
      alert.isPending = false;
      return status.STATUS_ALERTED;
    },
  ),
];
