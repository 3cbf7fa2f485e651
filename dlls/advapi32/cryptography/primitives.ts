// The hashes and ciphers that advapi32 exports directly, with their state in the caller's memory.
import { md5, sha1 } from '@noble/hashes/legacy';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, kernel32, type Routine, stdcall } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import type { Direction } from './algorithms/block-ciphers.js';
import { type HashState, startMd4 } from './algorithms/digests.js';
import { Alg } from './catalog.js';
import { transform } from './encryption.js';
import { hashMemory } from './hashes.js';
import { SessionKey } from './session-keys.js';

const USTRING = struct('_USTRING', { Length: 'Uint4B', MaximumLength: 'Uint4B', Buffer: 'Ptr Void' });
const BLOCK = 64;
const RTL_ENCRYPT_OPTION_SAME_LOGON = 2;

/** The insides of one of @noble/hashes' own. */
interface OpenHash extends HashState {
  length: number;
  pos: number;
  readonly buffer: Uint8Array;
  get(): number[];
  set(...words: number[]): void;
}

/** Where a context keeps each part. Its count is of bits, but SHA-1's is of bytes, with the high half first. */
type Layout = Record<'state' | 'low' | 'high' | 'buffer' | 'unit', number>;

function family(prefix: string, start: () => HashState, at: Layout): Declaration[] {
  const name = prefix as 'MD5';
  function load({ memory }: Call, context: number): OpenHash {
    const hash = start() as OpenHash;
    hash.set(...hash.get().map((_, index) => memory.i32(context + at.state + 4 * index)));
    hash.length = Math.floor((memory.u32(context + at.low) + 2 ** 32 * memory.u32(context + at.high)) / at.unit);
    hash.pos = hash.length % BLOCK;
    hash.buffer.set(memory.read(context + at.buffer, BLOCK));
    return hash;
  }
  function store({ memory }: Call, context: number, hash = start() as OpenHash): void {
    memory.write(context + at.state, dwordBytes(...hash.get()));
    memory.setU32(context + at.low, (hash.length * at.unit) >>> 0);
    memory.setU32(context + at.high, Math.floor((hash.length * at.unit) / 2 ** 32));
    memory.write(context + at.buffer, hash.buffer);
  }
  function finish(call: Call, context: number, result = context + at.buffer + BLOCK): void {
    const digest = load(call, context).digest();
    store(call, context);
    call.memory.write(result, digest);
  }
  return [
    stdcall(`void ${name}Init(PVOID Context)`, store),
    stdcall(`void ${name}Update(PVOID Context, PUCHAR Buffer, UINT BufferSize)`, (call, context, data, length) => {
      const hash = load(call, context);
      hashMemory(call, hash, data, length);
      store(call, context, hash);
    }),
    prefix === 'A_SHA'
      ? stdcall('void A_SHAFinal(PVOID Context, PULONG Result)', finish)
      : stdcall(`void ${name}Final(PVOID Context)`, finish),
  ];
}

/** RtlEncryptMemory and its inverse. A key is as predictable as everything else in a run. */
const protecting = (direction: Direction) =>
  function* (call: Call, data: number, length: number, options: number): Routine<number> {
    if (length % 8 || options > RTL_ENCRYPT_OPTION_SAME_LOGON) return STATUS_INVALID_PARAMETER;
    const owner = options ? 0 : yield* kernel32.GetCurrentProcessId(call);
    const key = new SessionKey(Alg.TwoKeyDes, sha1(dwordBytes(options, owner)).slice(0, 16));
    transform(call, key, direction, data, length);
    return STATUS_SUCCESS;
  };

export const primitives = (): Declaration[] => [
  ...family('MD4', startMd4, { state: 0, low: 16, high: 20, buffer: 24, unit: 8 }),
  ...family('MD5', () => md5.create(), { low: 0, high: 4, state: 8, buffer: 24, unit: 8 }),
  ...family('A_SHA', () => sha1.create(), { buffer: 0, state: 64, high: 84, low: 88, unit: 1 }),
  stdcall('NTSTATUS SystemFunction007(PUNICODE_STRING Password, PUCHAR Hash)', (call, password, result) => {
    const [{ Buffer, Length }, hash] = [UNICODE_STRING.at(call.memory, password), startMd4()];
    hashMemory(call, hash, Buffer, Length);
    call.memory.write(result, hash.digest());
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS SystemFunction032|SystemFunction033(PVOID Data, PVOID Key)', (call, ...strings) => {
    const [data, key] = strings.map((address) => USTRING.at(call.memory, address));
    const secret = call.memory.read(key.Buffer, Math.min(key.Length, 256));
    transform(call, new SessionKey(Alg.Rc4, secret), 'encrypt', data.Buffer, data.Length);
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS SystemFunction040(PVOID Memory, ULONG MemorySize, ULONG OptionFlags)', protecting('encrypt')),
  stdcall('NTSTATUS SystemFunction041(PVOID Memory, ULONG MemorySize, ULONG OptionFlags)', protecting('decrypt')),
];
