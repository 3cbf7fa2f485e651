import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frame, PacketReader } from '../../debugger/gdb/packets.js';
import { GdbStub } from '../../debugger/gdb/stub.js';
import { startSession } from './support.js';

test('a packet is found after any noise, however the stream is cut', () => {
  const finds = (noise, payload, cut) => {
    const reader = new PacketReader();
    const stream = noise + frame(payload);
    const received = [...reader.read(stream.slice(0, cut)), ...reader.read(stream.slice(cut))];
    expect(received.at(-1)).toEqual({ kind: 'packet', payload });
  };
  fc.assert(fc.property(fc.string(), fc.stringMatching(/^[\w,:;]*$/), fc.nat(20), finds), { seed: 1, numRuns: 1000 });
});

test('a wrong checksum and a packet without end are damaged', () => {
  for (const text of ['$g#00', `$${'m'.repeat(20_000)}`])
    expect([...new PacketReader().read(text)]).toEqual([{ kind: 'damaged' }]);
});

test('any packet gets an answer of bounded size', async () => {
  const session = startSession();
  await session.goToEntry();
  const stub = new GdbStub(session, () => {});
  expect(await stub.answer('m400000,2')).toBe('4d5a');
  expect(await stub.answer('g')).toHaveLength(2 * 308);
  const start = fc.constantFrom(
    ...'m M p P Z0, Z2, Z4, z0, z2, Hg T qRcmd, vCont;s: qGetTIBAddr: qThreadExtraInfo, qXfer:libraries:read:: s g ? X'.split(
      ' ',
    ),
  );
  const number = fc.constantFrom('0', '4', '20', '-1', '22ff00', '401000', 'ffffffff', 'fffffffff', '', 'zz');
  const rest = fc.constantFrom(['', ''], [',', ''], ['=', ''], [',', ':00'], [',', ':0']);
  const answers = new Set();
  for (const [name, first, [separator, end], second] of fc.sample(fc.tuple(start, number, rest, number), {
    seed: 2,
    numRuns: 4000,
  })) {
    const answer = await stub.answer(name + first + (separator && separator + second) + end);
    expect(answer.length).toBeLessThanOrEqual(0x4000);
    answers.add(answer.slice(0, 3));
  }
  expect([...answers]).toEqual(expect.arrayContaining(['', 'OK', 'E01', 'T05']));
});
