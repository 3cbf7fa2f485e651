// The worker in which the machine runs, so that the page never waits for it.
import { explain } from '../../machine/error.js';
import type { Message, Request } from '../protocol.js';
import { createApi } from './api.js';

const send = (message: Message): void => postMessage(message);
const api = createApi(send);

function describe(error: unknown): string {
  try {
    return explain(error);
  } catch {
    console.error(error);
    return `internal error: ${error instanceof Error ? error.message : JSON.stringify(error)} (this is a fault in minint)`;
  }
}

addEventListener('message', async ({ data: { id, method, args } }: MessageEvent<Request>) => {
  try {
    send({ kind: 'reply', id, value: await Reflect.apply(api[method], api, args) });
  } catch (error) {
    send({ kind: 'failure', id, text: describe(error) });
  }
});
