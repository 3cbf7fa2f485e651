// Reading and changing environment variables. A block's address of 0 stands for the process's own.
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { readEnvironment } from '../../../kernel/rtl/parameters.js';
import { STATUS_INVALID_PARAMETER, STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { ntdll, statusOf } from '../../api/clients.js';
import { allocatePages, freePages, queryPages } from '../memory/virtual.js';
import { Block } from './block.js';
import { MissedVariables } from './missed.js';

type Process = Call['process'];

const LONGEST_VALUE = 32767;
const LARGEST_BLOCK = 1 << 22;
/** A block up to this size is measured afresh for each call, so that whatever a guest has done to it shows. */
const SMALL_BLOCK = 0x1000;

class LastBlock {
  block: Block | undefined;
  updates = 0;
}

function blockAt(process: Process, given: number): Block {
  const { memory, parameters, peb } = process;
  const address = given || parameters.Environment;
  const last = process.state(LastBlock);
  const isKnown = last.block?.address === address && last.updates === peb.EnvironmentUpdateCount && !given;
  if (last.block && isKnown && last.block.size > SMALL_BLOCK && last.block.isUnchanged) return last.block;
  const block = new Block(memory, address);
  if (!given) Object.assign(last, { block, updates: peb.EnvironmentUpdateCount });
  return block;
}

export const allVariables = ({ memory, parameters }: Process): string[] =>
  readEnvironment(memory, parameters.Environment);

export function getVariable(process: Process, name: string, block = 0): string | undefined {
  const value = name === '' ? undefined : blockAt(process, block).find(name).value;
  if (value === undefined) process.state(MissedVariables).add(name);
  return value;
}

/** Replaces each %NAME% that is defined. The closing sign of one that is not may open the next. */
export function expandVariables(process: Process, text: string, address = 0): string {
  const [first, ...parts] = text.split('%');
  const block = blockAt(process, address);
  let result = first;
  for (let i = 0; i < parts.length; i++) {
    const value = parts[i] && i + 1 < parts.length ? block.find(parts[i]).value : undefined;
    result += value === undefined ? `%${parts[i]}` : value + parts[++i];
    if (result.length > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
  }
  return result;
}

/** Returns the address of an allocation that starts with these bytes. */
export function* createBlock(call: Call, bytes: Uint8Array, capacity = bytes.length): Routine<number> {
  if (bytes.length > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
  const { base } = yield* allocatePages(call, 0, capacity, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  call.memory.write(base, bytes);
  return base;
}

/** Returns the old block. */
export function replaceEnvironment({ parameters, peb }: Process, block: number): number {
  const old = parameters.Environment;
  parameters.Environment = block;
  peb.EnvironmentUpdateCount++;
  return old;
}

/** Moves the block, to where it has room to spare, unless its own allocation can take `more` bytes. */
function* makeRoom(call: Call, holder: { value: number } | undefined, more: number): Routine {
  const { process, memory } = call;
  const { address, size } = blockAt(process, holder?.value ?? 0);
  const { AllocationBase, RegionSize } = yield* queryPages(call, address);
  const isOwn = AllocationBase === address;
  if (isOwn && size + more <= RegionSize) return;
  if (size + more > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
  const moved = yield* createBlock(call, memory.read(address, size), Math.min(2 * size + more, LARGEST_BLOCK));
  if (holder) holder.value = moved;
  else replaceEnvironment(process, moved);
  if (isOwn) yield* freePages(call, address);
}

function* store(call: Call, name: string, value: string | null, holder?: { value: number }): Routine<number> {
  const { process } = call;
  const variable = value === null ? '' : `${name}=${value}`;
  if (holder?.value === 0) holder.value = yield* createBlock(call, new Uint8Array(2));
  yield* makeRoom(call, holder, 2 * variable.length + 4);
  const block = blockAt(process, holder?.value ?? 0);
  block.replace(block.find(name), variable);
  if (!holder) process.state(LastBlock).updates = ++process.peb.EnvironmentUpdateCount;
  return 0;
}

/** A null value deletes. `holder` has the address of a block other than the process's, and follows it if it moves. */
export function* setVariable(call: Call, name: string, value: string | null, holder?: { value: number }): Routine {
  if (name === '' || name.includes('=', 1) || (value?.length ?? 0) > LONGEST_VALUE)
    throw new NtError(STATUS_INVALID_PARAMETER);
  yield* ntdll.RtlAcquirePebLock(call);
  const status = yield* statusOf(store(call, name, value, holder));
  yield* ntdll.RtlReleasePebLock(call);
  if (status) throw new NtError(status);
}
