// The one port that a guest can talk to: csrss's, which hears of each new process.
import { CREATE_PROCESS_MESSAGE } from '../layouts/creation.js';
import { UNICODE_STRING } from '../layouts/index.js';
import { openNamedObject } from '../ob/open.js';
import { DEBUG_PROCESS_ASSIGN } from '../ps/constants.js';
import { DebugPort } from '../ps/debug-port.js';
import { priorityClassFromFlags } from '../ps/priority.js';
import { NtError, unimplemented } from '../rtl/errors.js';
import { hex } from '../rtl/format.js';
import { STATUS_SUCCESS } from '../rtl/status.js';
import { readUnicodeString } from '../rtl/strings.js';
import { BASEP_CREATE_PROCESS, STARTF_FORCEOFFFEEDBACK } from '../subsystem/constants.js';
import { Port } from '../subsystem/port.js';
import { service } from './declare.js';

const LONGEST_MESSAGE = 0x148;

export const lpcServices = [
  service(
    `NTSTATUS NtConnectPort(_Out_ PHANDLE PortHandle, PCUNICODE_STRING PortName,
      _Ignored_ PSECURITY_QUALITY_OF_SERVICE SecurityQos, PPORT_VIEW ClientView, PREMOTE_PORT_VIEW ServerView,
      _Out_opt_ PULONG MaxMessageLength, _Ignored_ PVOID ConnectionInformation,
      _Out_opt_ PULONG ConnectionInformationLength)`,
    ({ thread, memory }, result, name, clientView, serverView, longest, replyLength) => {
      if (clientView || serverView) throw unimplemented('a port with a shared view');
      result.value = openNamedObject(thread, Port, { name: readUnicodeString(UNICODE_STRING.at(memory, name)) });
      longest.value = LONGEST_MESSAGE;
      replyLength.value = 0;
    },
  ),

  service(
    'NTSTATUS NtRequestWaitReplyPort(HANDLE PortHandle, PPORT_MESSAGE RequestMessage, PPORT_MESSAGE ReplyMessage)',
    function* ({ handles, memory, thread, process, kernel }, port, request, reply) {
      handles.get(port, Port);
      memory.copy(reply, request, CREATE_PROCESS_MESSAGE.in(memory).size);
      const message = CREATE_PROCESS_MESSAGE.at(memory, reply);
      const { ApiNumber, DebugObject, CreationFlags: flags } = message;
      if (ApiNumber !== BASEP_CREATE_PROCESS) throw unimplemented(`csrss's request 0x${hex(ApiNumber)}`);
      const debugPort = DebugObject ? handles.get(DebugObject, DebugPort, DEBUG_PROCESS_ASSIGN).reference() : undefined;
      try {
        yield* kernel.subsystem.port.request(thread, {
          kind: 'create-process',
          parent: process,
          processHandle: message.ProcessHandle,
          threadHandle: message.ThreadHandle,
          flags,
          priorityClass: priorityClassFromFlags(flags, thread.token),
          debugPort,
          feedback: !(message.StartupFlags & STARTF_FORCEOFFFEEDBACK),
        });
        message.ReturnValue = STATUS_SUCCESS;
      } catch (error) {
        if (!(error instanceof NtError)) throw error;
        message.ReturnValue = error.status;
      } finally {
        debugPort?.dereference();
      }
    },
  ),
];
