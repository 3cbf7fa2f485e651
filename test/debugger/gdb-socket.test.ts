import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { frame, PacketReader } from '../../debugger/gdb/packets.js';
import { listenForGdb } from '../../debugger/gdb/socket.js';
import { startSession } from './support.js';

const INTERRUPT = '\x03';
const BY_SIGINT = /^T02thread:/;
const BY_SIGTRAP = /^T05thread:/;

/** Gives a function that sends text in one write, and waits for the next packet. */
async function connectToEndlessLoop() {
  const program = { path: 'C:\\work\\patient.exe', args: ['spin'] };
  const session = startSession({ program, maxInstructions: Infinity });
  await session.goToEntry();
  const server = await listenForGdb(session, 0);
  const socket = connect(server.port, '127.0.0.1').setEncoding('latin1');
  onTestFinished(() => {
    socket.destroy();
    return server.finished;
  });
  const reader = new PacketReader();
  const packets = [];
  socket.on('data', (text) => packets.push(...reader.read(text)));
  return async (text) => {
    socket.write(`+${text}`);
    await expect.poll(() => packets.length, { timeout: 30_000 }).toBeGreaterThan(0);
    return packets.shift().payload;
  };
}

test('an interrupt that arrives together with the order to continue stops the program, once', async () => {
  const ask = await connectToEndlessLoop();
  expect(await ask(frame('vCont;c') + INTERRUPT)).toMatch(BY_SIGINT);
  expect(await ask(frame('s'))).toMatch(BY_SIGTRAP);
});

test.each(['c', 'bs'])('an interrupt that finds the program stopped is kept for the packet %s', async (packet) => {
  const ask = await connectToEndlessLoop();
  expect(await ask(frame('s'))).toMatch(BY_SIGTRAP);
  expect(await ask(INTERRUPT + frame('m400000,2'))).toBe('4d5a');
  expect(await ask(frame(packet))).toMatch(BY_SIGINT);
  expect(await ask(frame('s'))).toMatch(BY_SIGTRAP);
});
