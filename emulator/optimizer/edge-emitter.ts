// The ways from one node of a region to the next: their preemption points, and what is known where they join.

import { Flow, type Register } from '../decode/instruction.js';
import { Status } from '../emit/services.js';
import { Shared, State } from '../layout.js';
import type { Block } from '../runtime/block.js';
import { later, Type } from '../wasm/encoder.js';
import { iN, isWide, narrow, operatorsFor, sized } from '../wasm/integer.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { i32, type Value } from '../wasm/value.js';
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
export const addressOf = (target: Value): number =>
  isWide(target) ? (target.constant as number) : (target.constant as number) >>> 0;

export abstract class EdgeEmitter extends InstructionEmitter {
  /** What is known at the start of each node that something leads to. */
  protected readonly starts = new Map<Node, Path>();

  constructor(
    module: ModuleBuilder,
    protected readonly structure: Structure,
    assumed: Assumptions,
  ) {
    super(module, assumed);
  }

  protected get entry(): Block {
    return this.structure.nodes[0].block;
  }

  /** Brings the state in memory up to date. */
  protected flush(eip: Value): void {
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

  /** Emits a way on that has its own copy of what is known. */
  private fork(way: () => void): void {
    const { path } = this;
    this.path = path.copy();
    way();
    this.path = path;
  }

  protected branch(condition: Value, way: () => void): void {
    this.if(condition, () => this.fork(way));
  }

  protected goToDirect(target: Value): void {
    const address = addressOf(target);
    this.goTo(address, address <= this.instruction.address);
  }

  /** Follows the edge to any target that the graph has, and otherwise leaves. A preemption point. */
  protected jumpIndirectly(target: Value): void {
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

  protected goTo(address: number, preemptible: boolean): void {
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
  protected arrive(target: Node): void {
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
