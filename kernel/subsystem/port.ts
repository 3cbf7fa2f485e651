// An LPC port: clients queue requests and wait, and the server's thread takes them one at a time.
import { EVENT_INCREMENT, WaitReason } from '../ke/constants.js';
import { type Routine, within } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';

interface Envelope<Message> {
  message: Message;
  reply: WaitQueue;
  failure?: NtError;
}

export class Port<Message> extends KernelObject {
  static readonly type = defineType('Port', 0xa4, { read: 1, write: 1, execute: 0, all: 1 });
  private readonly queue = new Set<Envelope<Message>>();
  private readonly server = new WaitQueue('a request');

  constructor(kernel: Kernel, name: string) {
    super(kernel, Port.type);
    kernel.objects.publish(name, this.reference());
  }

  /** A datagram: nobody waits for the reply. */
  post(message: Message): Envelope<Message> {
    const envelope = { message, reply: new WaitQueue(() => `a reply from ${this.describe()}`) };
    this.queue.add(envelope);
    this.server.wakeOne(EVENT_INCREMENT);
    return envelope;
  }

  /** NtRequestWaitReplyPort. Throws what the server failed with. A client that is killed takes its request back. */
  *request(client: Thread, message: Message): Routine {
    const envelope = this.post(message);
    try {
      yield* within(client, 'LpcRequestWaitReplyPort', envelope.reply.wait(client, { reason: WaitReason.WrLpcReply }));
    } finally {
      this.queue.delete(envelope);
    }
    if (envelope.failure) throw envelope.failure;
  }

  /** NtReplyWaitReceivePort, for ever. */
  *serve(self: Thread, handle: (message: Message) => Routine): Routine {
    for (;;) {
      for (const envelope of this.queue) {
        this.queue.delete(envelope);
        try {
          yield* handle(envelope.message);
        } catch (error) {
          if (!(error instanceof NtError)) throw error;
          envelope.failure = error;
        }
        envelope.reply.wakeOne(EVENT_INCREMENT);
      }
      yield* within(self, 'LpcpReceiveMessage', this.server.wait(self, { reason: WaitReason.WrLpcReceive }));
    }
  }
}
