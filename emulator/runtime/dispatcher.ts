// The loop, in WebAssembly, that finds the block at EIP and runs its region or interprets it.
// It calls itself through regions: a guest's call is a host call, which waits for EIP to reach the return address.

import { Register } from '../decode/instruction.js';
import { registerOffset } from '../emit/base-emitter.js';
import { Use } from '../emit/emitter.js';
import { HANDLER, HOST, Outcome, REGION, type Runtime, runtimeFor, Status } from '../emit/services.js';
import { BLOCK_CACHE, BLOCK_CACHE_ENTRIES, Field, Header, Shared, State } from '../layout.js';
import type { Signature } from '../wasm/encoder.js';
import type { FunctionBuilder, Local } from '../wasm/function-builder.js';
import { iN, narrow, nonzero, operatorsFor } from '../wasm/integer.js';
import { type CompiledModule, ModuleBuilder } from '../wasm/module-builder.js';
import { type Int, i32, select, type Value } from '../wasm/value.js';
import { buildMarkHome } from './home-map.js';
import type { Linker } from './linker.js';
import { buildAccess, buildTryAccess } from './tlb.js';

/** How far below zero the fuel may go, in code without preemption points, before the host is asked. */
export const OVERDRAFT = 128;
/** Beyond this many nested calls, the host's stack is unwound and the guest goes on from an empty one. */
export const DEEPEST_CALL = 200;

const cacheIndex = (address: Int): Value =>
  i32.shl(i32.and(i32.xor(address, i32.shrU(address, 14)), BLOCK_CACHE_ENTRIES - 1), 2);
export const cacheEntry = (address: number): number =>
  BLOCK_CACHE + 4 * ((address ^ (address >>> 14)) & (BLOCK_CACHE_ENTRIES - 1));

function findBlock(f: FunctionBuilder, eip: Value, pointerSize: number): Value {
  const block = f.variable(i32.load(cacheIndex(narrow(eip)), BLOCK_CACHE));
  const differs = i32.or(
    nonzero(iN.xor(operatorsFor(pointerSize).load(block, Header.Address), eip)),
    i32.xor(i32.load(block, Header.Stamp), i32.load(Shared.Stamp)),
  );
  f.ifUnlikely(i32.or(differs, i32.eqz(block)), () => {
    f.set(block, f.call(HOST.findBlock)[0]);
    f.if(i32.eqz(block), () => f.return(Status.Stopped));
  });
  return block;
}

/** Counts a header's field down, and stops for the host to review the block when it runs out. */
function countDown(f: FunctionBuilder, block: Value, field: Header, status: Value, then: () => void): void {
  const left = f.temp(i32.sub(i32.load(block, field), 1));
  f.emit(i32.store(block, left, field));
  f.ifUnlikely(i32.ltS(left, 0), () => {
    f.call(HOST.review, block, status);
    then();
  });
}

function interpret(f: FunctionBuilder, block: Value, status: Local): void {
  const record = f.variable(i32.add(block, Header.Size));
  const end = f.temp(i32.load(block, Header.End));
  const outcome = f.variable(0);
  f.loop((again) => {
    f.set(outcome, f.callIndirect(HANDLER, i32.load(record, Field.Handler), record)[0]);
    f.emit(i32.store(State.Fuel, i32.sub(i32.load(State.Fuel), 1)));
    f.set(record, i32.add(record, Field.Size));
    f.if(i32.ltU(record, end), () => f.brIf(again, i32.eqz(i32.load(Shared.Attention))));
  });
  f.set(status, Status.Left);
  f.ifUnlikely(i32.load(Shared.Attention), () => f.set(status, f.call(HOST.attend)[0]));
  f.if(i32.eq(outcome, Outcome.SystemCall), () => f.set(status, i32.or(status, f.call(HOST.systemCall)[0])));
  f.ifUnlikely(i32.and(i32.eq(outcome, Outcome.PreemptionPoint), i32.leS(i32.load(State.Fuel), 0)), () =>
    f.return(Status.Preempted),
  );
}

function buildDispatch(f: FunctionBuilder, pointerSize: number): void {
  const { load } = operatorsFor(pointerSize);
  const [status, returnAddress, depth] = f.parameters;
  f.ifUnlikely(i32.gtU(depth, DEEPEST_CALL), () =>
    f.return(select(i32.geU(status, Status.Stopped), status, Status.Stopped)),
  );
  f.loop((again) => {
    f.ifUnlikely(i32.geU(status, Status.Stopped), () => f.return(status));
    f.ifUnlikely(i32.ltS(i32.load(State.Fuel), -OVERDRAFT), () => f.return(Status.Stopped));
    const eip = f.temp(load(State.Eip));
    f.if(i32.eqz(i32.or(status, nonzero(iN.xor(eip, returnAddress)))), () => f.if(depth, () => f.return(Status.Left)));
    const block = findBlock(f, eip, pointerSize);
    const fills = f.temp(i32.load(Shared.Fills));
    f.if(i32.eqz(status), () => {
      const region = f.temp(i32.load(block, Header.Region));
      f.if(region, () => {
        f.set(status, f.callIndirect(REGION, region, depth)[0]);
        f.br(again);
      });
      countDown(f, block, Header.Heat, status, () => f.return(Status.Stopped));
    });
    // The frame may be checked long before any instruction touches it and brings it into the TLB.
    f.ifUnlikely(i32.eq(status, Status.FrameMissed), () => {
      for (const register of [Register.Esp, Register.Ebp])
        f.call(runtimeFor(pointerSize).tryAccess, load(registerOffset(register)), 1, Use.Write);
    });
    const cause = f.temp(status);
    interpret(f, block, status);
    f.ifUnlikely(i32.and(i32.ne(cause, Status.Left), i32.eq(fills, i32.load(Shared.Fills))), () =>
      countDown(f, block, Header.Patience, cause, () => {}),
    );
    f.emit(i32.store(Shared.LeftFrom, 0));
    f.br(again);
  });
  f.return(Status.Stopped);
}

type Builder = (f: FunctionBuilder, pointerSize: number) => void;

/** Calls to JavaScript need a wrapper that is slow to compile, so other modules make the common ones through this. */
const forwarding =
  (narrow: Signature, wide = narrow): Builder =>
  (f, pointerSize) =>
    f.return(...f.call(pointerSize === 8 ? wide : narrow, ...f.parameters));

const BUILDERS: Record<keyof Runtime, Builder> = {
  dispatch: buildDispatch,
  tryAccess: buildTryAccess,
  markHome: buildMarkHome,
  access: buildAccess,
  raise: forwarding(HOST.raise),
  systemCall: forwarding(HOST.systemCall),
  noteTarget: forwarding(HOST.noteTarget, HOST.noteWideTarget),
};
const NAMES = Object.keys(BUILDERS) as (keyof Runtime)[];

/** By pointer size. */
const compiled: CompiledModule[] = [];

function compile(pointerSize: number): CompiledModule {
  const module = new ModuleBuilder();
  const functions = NAMES.map((name) => module.define(runtimeFor(pointerSize)[name], name));
  for (const [i, name] of NAMES.entries()) BUILDERS[name](functions[i], pointerSize);
  return module.compile();
}

/** Provides the Runtime's functions, given the HOST ones, and returns the way in. */
export function linkDispatcher(linker: Linker, pointerSize: number): () => Status {
  compiled[pointerSize] ??= compile(pointerSize);
  const functions = linker.instantiate(compiled[pointerSize]);
  for (const [i, name] of NAMES.entries()) linker.provide(runtimeFor(pointerSize)[name], functions[i]);
  const dispatch: (status: Status, returnAddress: never, depth: number) => Status =
    functions[NAMES.indexOf('dispatch')];
  const nowhere = (pointerSize === 8 ? 0n : 0) as never;
  return () => dispatch(Status.Left, nowhere, 0);
}
