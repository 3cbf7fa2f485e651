// What Microsoft's compiler says of a 64-bit C++ function, in the plain form (version 3) or the compressed one (4).

import type { Memory } from '../../../emulator/memory.js';
import type { DispatcherContext } from '../../ntdll/x64/walk.js';
import { addressesOf } from './cxx-tables.js';
export interface Clause {
  adjectives: number;
  pType: number;
  /** Of its variable, from the frame; 0 if it has none. */
  offset: number;
  handler: number;
  /** If there are any, the handler returns an index into these in place of an address. */
  continuations: number[];
}

export interface TryBlock {
  low: number;
  high: number;
  clauses: Clause[];
}

/** The function or the catch block that a frame belongs to. */
export interface FunctionInfo {
  /** Where its variables are: for a catch block, the frame of its function. */
  frame: number;
  /** States up to this one belong to the code around it. */
  floor: number;
  isSynchronous: boolean;
  isNoexcept: boolean;
  stateAt(address: number): number;
  /** How a state is left: `action` gets `object`, or else the frame. */
  exitOf(state: number): { toState: number; action: number; object?: number };
  /** Innermost first. */
  tryBlocks: TryBlock[];
}

export const NO_STATE = -1;
const NO_EXIT = { toState: NO_STATE, action: 0 };
const PLAIN_FLAGS_MAGIC = 0x19930522;

const lastAtOrBefore = (places: number[][], address: number): number =>
  places.findLast(([start]) => start <= address)?.[1] ?? NO_STATE;

export function readPlainInfo({
  memory,
  ImageBase: base,
  HandlerData,
  FunctionEntry,
  EstablisherFrame,
}: DispatcherContext): FunctionInfo {
  const rows = (rva: number, count: number, width: number): number[][] =>
    addressesOf(base + rva, count, 4 * width).map((row) => addressesOf(row, width, 4).map((at) => memory.i32(at)));
  const [[magic, states, exits, tryCount, tries, placeCount, places, , , given]] = rows(memory.u32(HandlerData), 1, 10);
  const flags = (magic & 0x1fffffff) >= PLAIN_FLAGS_MAGIC ? given : 0;
  const own = { frame: EstablisherFrame, floor: NO_STATE, ceiling: Infinity };
  const blocks = rows(tries, tryCount, 5).map(([low, high, catchHigh, count, list]) => ({
    low,
    high,
    clauses: rows(list, count, 5).map(([adjectives, type, offset, handler, parent]) => {
      if (handler === memory.u32(FunctionEntry))
        Object.assign(own, { frame: memory.pointer(EstablisherFrame + parent), floor: high, ceiling: catchHigh });
      return { adjectives, pType: type && base + type, offset, handler: base + handler, continuations: [] };
    }),
  }));
  return {
    ...own,
    isSynchronous: (flags & 1) !== 0,
    isNoexcept: (flags & 4) !== 0 && own.floor === NO_STATE,
    stateAt: (address) => lastAtOrBefore(rows(places, placeCount, 2), address - base),
    exitOf(state) {
      if (state >= states) return NO_EXIT;
      const [[toState, action]] = rows(exits + 8 * state, 1, 2);
      return { toState, action: action && base + action };
    },
    tryBlocks: blocks.filter(({ low, high }) => low > own.floor && high <= own.ceiling),
  };
}

const enum Has {
  ParentFrame = 0x01,
  Segments = 0x02,
  Profile = 0x04,
  Exits = 0x08,
  TryBlocks = 0x10,
  SynchronousOnly = 0x20,
  Noexcept = 0x40,
}

const enum Exit {
  Nothing,
  Object,
  PointerToObject,
  Funclet,
}

class Reader {
  constructor(
    private readonly memory: Memory,
    public at: number,
  ) {}

  byte(): number {
    return this.memory.u8(this.at++);
  }

  rva(): number {
    this.at += 4;
    return this.memory.u32(this.at - 4);
  }

  /** The low bits that are set count the bytes that follow the first. */
  number(): number {
    const first = this.byte();
    const more = [0, 1, 2, 3].find((bit) => !(first & (1 << bit)));
    if (more === undefined) return this.rva();
    let value = first;
    for (let index = 1; index <= more; index++) value |= this.byte() << (8 * index);
    return value >>> (more + 1);
  }

  list<Item>(read: (reader: Reader) => Item): Item[] {
    return addressesOf(0, this.number(), 0).map(() => read(this));
  }
}

function readClause(reader: Reader, base: number, start: number): Clause {
  const header = reader.byte();
  return {
    adjectives: header & 1 ? reader.number() : 0,
    pType: header & 2 ? base + reader.rva() : 0,
    offset: header & 4 ? reader.number() : 0,
    handler: base + reader.rva(),
    continuations: Array.from(
      { length: (header >> 4) & 3 },
      () => base + (header & 8 ? reader.rva() : start + reader.number()),
    ),
  };
}

export function readCompressedInfo({
  memory,
  ImageBase: base,
  HandlerData,
  FunctionEntry,
  EstablisherFrame,
}: DispatcherContext): FunctionInfo {
  const list = <Item>(rva: number, read: (reader: Reader) => Item): Item[] =>
    rva ? new Reader(memory, base + rva).list(read) : [];
  const [info, start] = [new Reader(memory, base + memory.u32(HandlerData)), memory.u32(FunctionEntry)];
  const header = info.byte();
  if (header & Has.Profile) info.number();
  const [exitMap, tryMap, map] = [header & Has.Exits && info.rva(), header & Has.TryBlocks && info.rva(), info.rva()];
  const frame = header & Has.ParentFrame ? memory.pointer(EstablisherFrame + info.number()) : EstablisherFrame;
  const placeMap =
    header & Has.Segments ? list(map, (it) => [it.rva(), it.rva()]).find(([each]) => each === start)?.[1] : map;
  let place = start;
  const places = list(placeMap ?? 0, (it) => {
    place += it.number();
    return [place, it.number() - 1];
  });
  const exits = list(exitMap, (it) => {
    const { at } = it;
    const word = it.number();
    const kind: Exit = word & 3;
    const action = kind === Exit.Nothing ? 0 : base + it.rva();
    return {
      at,
      next: at - (word >>> 2),
      kind,
      action,
      slot: kind === Exit.Object || kind === Exit.PointerToObject ? frame + it.number() : undefined,
    };
  });
  return {
    frame,
    floor: NO_STATE,
    isSynchronous: (header & Has.SynchronousOnly) !== 0,
    isNoexcept: (header & Has.Noexcept) !== 0,
    stateAt: (address) => lastAtOrBefore(places, address - base),
    exitOf(state) {
      if (!exits[state]) return NO_EXIT;
      const { next, kind, action, slot } = exits[state];
      const object = slot && kind === Exit.PointerToObject ? memory.pointer(slot) : slot;
      return { toState: exits.findIndex(({ at }) => at === next), action, object };
    },
    tryBlocks: list(tryMap, (it) => {
      const [low, high, , clauses] = [it.number(), it.number(), it.number(), it.rva()];
      return { low, high, clauses: list(clauses, (each) => readClause(each, base, start)) };
    }),
  };
}
