// Serves one GDB on the loopback interface.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { DebugSession } from '../session.js';
import { frame, PacketReader } from './packets.js';
import { GdbStub } from './stub.js';

interface GdbServer {
  port: number;
  /** Settles when GDB has gone and, if it detached, the program has ended. */
  finished: Promise<void>;
  close(): void;
}

export async function listenForGdb(session: DebugSession, port: number): Promise<GdbServer> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  const finished = new Promise<void>((resolve, reject) => {
    let isServing = false;
    server.on('close', () => isServing || resolve());
    server.on('connection', (socket) => {
      sockets.add(socket.setEncoding('latin1').on('error', () => socket.destroy()));
      socket.once('data', (first: string) => {
        // A web page can make a browser send text to this port, but only after a line of HTTP.
        if (isServing || !/^[+$]/.test(first)) return void socket.destroy();
        isServing = true;
        converse(session, socket, first).then(resolve, reject).finally(close);
      });
    });
  });
  return { port: (server.address() as AddressInfo).port, finished, close };
}

async function converse(session: DebugSession, socket: Socket, first: string): Promise<void> {
  let last = '';
  const send = (payload: string): void => {
    last = frame(payload);
    socket.write(last, 'latin1');
  };
  const stub = new GdbStub(session, send);
  const reader = new PacketReader();
  let acknowledges = true;
  let work = Promise.resolve();
  const serve = async (payload: string): Promise<void> => {
    if (socket.destroyed || stub.farewell) return;
    session.history.rest();
    send(await stub.answer(payload));
    if (stub.farewell) socket.destroySoon();
    else void session.history.prepare();
  };
  const receive = (text: string): void => {
    for (const received of reader.read(text)) {
      if (received.kind === 'interrupt') stub.interrupt();
      else if (acknowledges) socket.write({ packet: '+', damaged: '-', resend: last }[received.kind], 'latin1');
      if (received.kind !== 'packet') continue;
      if (received.payload === 'QStartNoAckMode') acknowledges = false;
      work = work.then(() => serve(received.payload));
      work.catch(() => socket.destroy());
    }
  };
  const closed = new Promise((resolve) => socket.on('data', receive).once('close', resolve));
  receive(first);
  await closed;
  stub.interrupt();
  await work;
  if (stub.farewell === 'detach') await session.seek({ instructions: Infinity, events: Infinity, at: 'end' });
}
