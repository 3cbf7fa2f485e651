// The worker's API, as seen from the page.
import type { Message, Method, Notice, Reply, Request } from '../protocol.js';
import type { Api } from '../worker/api.js';

interface Waiter {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

export class Client {
  private readonly waiters = new Map<number, Waiter>();
  private nextId = 0;
  private breakdown: Error | undefined;

  constructor(
    private readonly worker: Worker,
    hear: (notice: Notice) => void,
  ) {
    worker.addEventListener('message', ({ data }: MessageEvent<Message>) => {
      if (data.kind !== 'reply' && data.kind !== 'failure') return hear(data);
      const waiter = this.waiters.get(data.id);
      this.waiters.delete(data.id);
      if (data.kind === 'reply') waiter?.resolve(data.value);
      else waiter?.reject(new Error(data.text));
    });
    worker.addEventListener('error', ({ message }) => {
      this.breakdown = new Error(`the machine cannot run in this browser: ${message ?? 'its worker did not load'}`);
      for (const { reject } of this.waiters.values()) reject(this.breakdown);
      this.waiters.clear();
    });
  }

  call<Name extends Method>(method: Name, ...args: Parameters<Api[Name]>): Promise<Reply<Name>> {
    return new Promise((resolve, reject) => {
      if (this.breakdown) throw this.breakdown;
      const request: Request = { id: this.nextId++, method, args };
      this.waiters.set(request.id, { resolve, reject });
      this.worker.postMessage(request);
    });
  }
}
