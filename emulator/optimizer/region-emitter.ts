// Translates a region's graph into one WebAssembly function: its edges, calls, returns and preemption points.

import { Flow, nextAddress, type Register } from '../decode/instruction.js';
import type { BlockState, Emitter } from '../emit/emitter.js';
import { REGION, Status } from '../emit/services.js';
import { Header, Shared, State } from '../layout.js';
import type { Block } from '../runtime/block.js';
import { DEEPEST_CALL } from '../runtime/dispatcher.js';
import { semanticsOf } from '../semantics.js';
import { type Label, later, Type } from '../wasm/encoder.js';
import { type Local, UNREACHABLE, unlikelyCode } from '../wasm/function-builder.js';
import { iN, isWide, narrow, operatorsFor, sized } from '../wasm/integer.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { i32, int, type Value } from '../wasm/value.js';
import { dirtyCells } from './cells.js';
import { type Assumptions, InstructionEmitter } from './instruction-emitter.js';
import { Path } from './path.js';
import type { Node } from './region-graph.js';
import type { Structure } from './structure.js';
import { byHash, byIndex, emitSwitch, type Switch } from './switches.js';
import { Onto, Window } from './windows.js';

/** Up to this many targets of an indirect jump are compared one by one. */
const MOST_COMPARED = 3;

/** Of a constant. */
const addressOf = (target: Value): number =>
  isWide(target) ? (target.constant as number) : (target.constant as number) >>> 0;

export class RegionEmitter extends InstructionEmitter implements Emitter {
  /** What is known at the start of each node that something leads to. */
  private readonly starts = new Map<Node, Path>();
  private readonly carried = new Map<Node, Map<unknown, BlockState>>();

  constructor(
    module: ModuleBuilder,
    /** In the order of the module's table. */
    private readonly callees: Block[],
    private readonly structure: Structure,
    assumed: Assumptions,
  ) {
    super(module, assumed);
  }

  private get entry(): Block {
    return this.structure.nodes[0].block;
  }

  build(isStopgap: boolean): void {
    const { structure } = this;
    const [entry] = structure.nodes;
    const prologue = this.code;
    [this.instruction] = entry.instructions;
    if (isStopgap) this.retireWhenHot();
    this.reload();
    this.arrive(entry);
    for (const node of structure.nodes) this.emitNode(node);
    this.cells.solve();
    this.code = [this.exits.wrap([prologue, structure.codeOf(entry)], entry.block.header, this.form.pointerSize)];
  }

  /** Counts as the interpreter would, and in the end hands the block back to it, which then asks for a better region. */
  private retireWhenHot(): void {
    const { header } = this.entry;
    const heat = this.temp(i32.sub(i32.load(header + Header.Heat), 1));
    this.emit(i32.store(header + Header.Heat, heat));
    this.ifUnlikely(i32.ltS(heat, 0), () => {
      this.emit([i32.store(header + Header.Region, 0), i32.store(header + Header.RegionStamp, 0)]);
      this.return(Status.Left);
    });
  }

  private emitNode(node: Node): void {
    this.code = this.structure.bodyOf(node);
    const start = this.starts.get(node);
    if (!start) return this.emit(UNREACHABLE);
    this.node = node;
    this.path = start.copy();
    this.flags.known = start.flags;
    this.ended = false;
    this.blockStates.clear();
    for (const [key, state] of this.carried.get(node) ?? []) this.blockStates.set(key, state);
    for (const [index, instruction] of node.instructions.entries()) {
      this.instruction = instruction;
      this.habit = this.assumed.habitOf(node.block, index);
      this.recycleTemporaries();
      semanticsOf(instruction.form)(this);
      if (this.ended) return;
      this.path.uncounted++;
    }
    this.endBlock();
    this.goTo(nextAddress(node.last), false);
  }

  jump(target: Value): void {
    this.endWithTransfer();
    const { flow } = this.form;
    if (flow === Flow.IndirectJump) this.jumpIndirectly(target);
    else this.goToDirect(target);
  }

  jumpIf(condition: Value, target: Value): void {
    const taken = this.temp(condition);
    const again = this.node.successors.get(addressOf(target));
    if (again?.repeats) return this.repeatIf(taken, again);
    this.endWithTransfer();
    const next = nextAddress(this.instruction);
    // Both ways may lead to the same node, which has one edge for them.
    if (addressOf(target) !== next) this.branch(taken, () => this.goToDirect(target));
    this.goTo(next, false);
  }

  /** Goes round a peeled loop without writing the block states back. */
  private repeatIf(taken: Value, again: Node): void {
    for (const state of this.blockStates.values()) state.repeat();
    this.carried.set(again, new Map(this.blockStates));
    this.path.uncounted++;
    this.branch(taken, () => this.goTo(again.address, true));
    this.endBlock();
    this.goTo(nextAddress(this.instruction), false);
  }

  enter(target: Value): void {
    this.endWithTransfer();
    const next = nextAddress(this.instruction);
    if (this.node.inlines || (target.constant !== undefined && addressOf(target) === next))
      return this.jumpIndirectly(target);
    this.flush(target);
    this.ifUnlikely(i32.leS(this.fuelLeft, 0), () => this.return(Status.Preempted));
    const depth = this.temp(i32.add(this.parameters[0], 1));
    const status = this.variable(Status.Left);
    this.block((called) => {
      for (const callee of this.node.callees) {
        this.if(iN.eq(target, callee.address), () => this.callDirectly(callee, depth, status, called));
      }
      this.set(status, this.call(this.runtime.dispatch, Status.Left, this.next, depth)[0]);
    });
    this.await(status, next);
  }

  /** Calls the callee's region and branches to `called`, if it has one that may run. */
  private callDirectly(callee: Block, depth: Value, status: Local, called: Label): void {
    const recursive = callee === this.entry;
    const usable = recursive ? int(1) : i32.eq(i32.load(callee.header + Header.RegionStamp), i32.load(Shared.Stamp));
    if (!recursive && !this.callees.includes(callee)) this.callees.push(callee);
    this.if(usable, () => {
      this.ifUnlikely(i32.gtU(depth, DEEPEST_CALL), () => this.return(Status.Stopped));
      const [result] = recursive
        ? this.call(this.signature, depth)
        : this.callIndirect(REGION, int(this.callees.indexOf(callee)), depth);
      this.set(status, result);
      this.br(called);
    });
  }

  leave(target: Value): void {
    this.endWithTransfer();
    this.jumpIndirectly(target);
  }

  systemCall(): void {
    this.endWithTransfer();
    this.flush(this.next);
    this.await(this.call(this.runtime.systemCall)[0], nextAddress(this.instruction));
  }

  /** Goes on at `next`, once the dispatcher has brought EIP there if it is not already. */
  private await(status: Value, next: number): void {
    const eip = operatorsFor(this.form.pointerSize).load(State.Eip);
    const catchUp = this.capture(() => {
      const [outcome] = this.call(this.runtime.dispatch, status, this.pointer(next), i32.add(this.parameters[0], 1));
      this.if(outcome, () => this.return(outcome));
    });
    this.emit(unlikelyCode([status, iN.ne(eip, next), i32.ltS(i32.load(State.Fuel), 0)], catchUp));
    this.reload();
    this.goTo(next, false);
  }

  private reload(): void {
    this.path = new Path();
    this.flags.known = undefined;
    this.emit(this.cells.load());
    this.set(this.fuelLeft, i32.load(State.Fuel));
  }

  /** Brings the state in memory up to date. */
  private flush(eip: Value): void {
    const { pointerSize } = this.form;
    const { dirty } = this.path;
    this.count();
    this.emit([
      later(() => this.cells.store(dirtyCells(dirty))),
      i32.store(State.Fuel, this.fuelLeft),
      operatorsFor(pointerSize).store(State.Eip, sized(pointerSize, eip)),
    ]);
  }

  /** Takes all but `left` of the uncounted instructions from the fuel. */
  private count(left = 0): void {
    if (this.path.uncounted !== left) this.retire(this.path.uncounted - left);
    this.path.uncounted = left;
  }

  private endBlock(): void {
    this.writeBackBlockStates();
    this.blockStates.clear();
    this.ended = true;
  }

  private endWithTransfer(): void {
    this.endBlock();
    this.path.uncounted++;
  }

  /** Emits a way on that has its own copy of what is known. */
  private fork(way: () => void): void {
    const { path } = this;
    this.path = path.copy();
    way();
    this.path = path;
  }

  private branch(condition: Value, way: () => void): void {
    this.if(condition, () => this.fork(way));
  }

  private goToDirect(target: Value): void {
    const address = addressOf(target);
    this.goTo(address, address <= this.instruction.address);
  }

  /** Follows the edge to any target that the graph has, and otherwise leaves. A preemption point. */
  private jumpIndirectly(target: Value): void {
    if (target.constant !== undefined) return this.goTo(addressOf(target), true);
    const known = [...this.node.successors.keys()];
    const compare = (addresses: readonly number[]): void => {
      for (const address of addresses) this.branch(iN.eq(target, address), () => this.goTo(address, true));
    };
    if (known.length === 1) {
      this.ifUnlikely(iN.ne(target, known[0]), () => this.fork(() => this.leaveFor(target)));
      return this.goTo(known[0], true);
    }
    if (known.length <= MOST_COMPARED) compare(known);
    else emitSwitch(this, this.switchFor(target, known), compare);
    this.leaveFor(target);
  }

  private leaveFor(target: Value): void {
    if (this.form.flow !== Flow.Return)
      this.emit([i32.store(Shared.JumpedFrom, narrow(this.address)), i32.store(Shared.LeftFrom, this.entry.header)]);
    this.flush(target);
    this.ifUnlikely(i32.leS(this.fuelLeft, 0), () => this.return(Status.Preempted));
    this.return(Status.Left);
  }

  private switchFor(target: Value, known: readonly number[]): Switch {
    const { jumpTable } = this.node;
    if (!known.every((address) => jumpTable.includes(address))) return byHash(target, known);
    return byIndex(this.register(this.instruction.index).get(), jumpTable, known);
  }

  private goTo(address: number, preemptible: boolean): void {
    const target = this.node.successors.get(address);
    if (preemptible) {
      // With nothing left to do after the test, it can be the branch that closes the loop.
      if (target && this.starts.has(target)) this.count(this.starts.get(target)?.uncounted);
      this.emit(this.escape(Status.Preempted, address)(i32.leS(this.fuelLeft, this.path.uncounted)));
    }
    if (!target) return this.emit(this.escape(Status.Left, address)());
    this.arrive(target);
    this.emit(this.structure.transfer(this.node, target));
  }

  /** Tells a node what is known on one way to it, and makes true what a join takes for granted. */
  private arrive(target: Node): void {
    const { path, assumed } = this;
    path.flags = this.flags.known;
    if (!this.structure.isJoin(target)) return void this.starts.set(target, path);
    const start = this.starts.get(target) ?? this.startOfJoin(target);
    this.starts.set(target, start);
    this.count(start.uncounted);
    start.dirty.since?.arrivals.push(path.dirty);
    start.keepShared(path, assumed.frameRegisters);
    for (const register of assumed.frameRegisters) this.establishFrame(register, start, target.address);
  }

  /** A join knows of the stack frame what the first way to it does. The head of a loop knows nothing else. */
  private startOfJoin(join: Node): Path {
    const { path } = this;
    const start = this.structure.isLoopHeader(join) ? new Path() : path.copy();
    start.dirty = { since: this.cells.newJoin(), cells: 0n };
    for (const register of this.assumed.frameRegisters) {
      const origin = path.originOf(register);
      const known = path.windows.get(origin.base);
      start.origins[register] = origin;
      start.frameBases[register] = origin.base;
      start.windows.set(
        origin.base,
        known?.onto === Onto.Frame ? known : new Window(origin.offset, this.local(Type.I32), Onto.Frame),
      );
    }
    return start;
  }

  private establishFrame(register: Register, start: Path, address: number): void {
    const { base, offset } = start.originOf(register);
    const window = start.windows.get(base) as Window;
    const own = this.path.originOf(register);
    const isInStep = own.base === base && own.offset === offset;
    if (!isInStep) this.path.frameBases[register] = undefined;
    const baseValue = this.frameBase(register, this.register(register).get(), { base, offset });
    if (isInStep && this.path.windows.get(base) === window) return;
    const anchor = iN.add(baseValue, window.anchor);
    this.emit(window.check(anchor, this.lookUp, this.escape(Status.FrameMissed, address)));
  }
}
