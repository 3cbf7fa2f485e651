// Translates a region's graph into one WebAssembly function: its nodes, jumps, calls and returns.

import { Flow, nextAddress } from '../decode/instruction.js';
import type { BlockState, Emitter } from '../emit/emitter.js';
import { REGION, Status } from '../emit/services.js';
import { Header, Shared, State } from '../layout.js';
import type { Block } from '../runtime/block.js';
import { DEEPEST_CALL } from '../runtime/dispatcher.js';
import { semanticsOf } from '../semantics.js';
import type { Label } from '../wasm/encoder.js';
import { type Local, UNREACHABLE, unlikelyCode } from '../wasm/function-builder.js';
import { iN, operatorsFor } from '../wasm/integer.js';
import type { ModuleBuilder } from '../wasm/module-builder.js';
import { i32, int, type Value } from '../wasm/value.js';
import { addressOf, EdgeEmitter } from './edge-emitter.js';
import type { Assumptions } from './instruction-emitter.js';
import { Path } from './path.js';
import type { Node } from './region-graph.js';
import type { Structure } from './structure.js';

export class RegionEmitter extends EdgeEmitter implements Emitter {
  private readonly carried = new Map<Node, Map<unknown, BlockState>>();

  constructor(
    module: ModuleBuilder,
    /** In the order of the module's table. */
    private readonly callees: Block[],
    structure: Structure,
    assumed: Assumptions,
  ) {
    super(module, structure, assumed);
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

  private endBlock(): void {
    this.writeBackBlockStates();
    this.blockStates.clear();
    this.ended = true;
  }

  private endWithTransfer(): void {
    this.endBlock();
    this.path.uncounted++;
  }
}
