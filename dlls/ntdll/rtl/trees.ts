// Binary trees whose links are in the caller's memory: splay trees and AVL trees.
// A splay tree's root is its own parent, and so is the node that an AVL tree hangs from.
import type { Memory } from '../../../emulator/memory.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../../../kernel/rtl/status.js';
import { type Declaration, stdcall } from '../../api/index.js';

/** As the sign of a comparison, and of an AVL node's balance. */
export type Side = -1 | 1;
export const [LEFT, RIGHT]: Side[] = [-1, 1];
const other = (side: Side): Side => -side as Side;
/** A walk that is longer has met links that form a ring. */
const MOST_STEPS = 1 << 22;

export class Tree {
  private steps = 0;

  constructor(private readonly memory: Memory) {}

  parent(node: number): number {
    return this.follow(node);
  }

  child(node: number, side: Side): number {
    return this.follow(this.slot(node, side));
  }

  attach(parent: number, side: Side, node: number): void {
    this.memory.setPointer(this.slot(parent, side), node);
    if (node) this.memory.setPointer(node, parent);
  }

  makeRoot(node: number): number {
    if (node) this.memory.setPointer(node, node);
    return node;
  }

  last(node: number, side: Side): number {
    let end = node;
    while (end && this.child(end, side)) end = this.child(end, side);
    return end;
  }

  /** The nearest in order on that side, among its descendants. */
  nextBelow(node: number, side: Side): number {
    return this.last(this.child(node, side), other(side));
  }

  next(node: number, side: Side): number {
    if (this.child(node, side)) return this.nextBelow(node, side);
    let above = node;
    while (!this.isRoot(above) && this.sideOf(above) === side) above = this.parent(above);
    return this.isRoot(above) ? 0 : this.parent(above);
  }

  splay(node: number): number {
    while (!this.isRoot(node)) {
      const parent = this.parent(node);
      if (!this.isRoot(parent)) this.raise(this.sideOf(node) === this.sideOf(parent) ? parent : node);
      this.raise(node);
    }
    return node;
  }

  /** Returns the new root. */
  removeSplaying(node: number): number {
    this.splay(node);
    const [left, right] = [this.makeRoot(this.child(node, LEFT)), this.child(node, RIGHT)];
    if (!left) return this.makeRoot(right);
    const root = this.splay(this.last(left, RIGHT));
    this.attach(root, RIGHT, right);
    return root;
  }

  /** For an AVL tree that has got a new leaf. */
  grown(leaf: number): void {
    for (let node = leaf; !this.isRoot(this.parent(node)); node = this.parent(node)) {
      const tilt = this.balance(this.parent(node)) + this.sideOf(node);
      if (Math.abs(tilt) === 2) return void this.level(node);
      this.setBalance(this.parent(node), tilt);
      if (tilt === 0) return;
    }
  }

  removeBalancing(node: number): void {
    const leaver = this.child(node, LEFT) && this.child(node, RIGHT) ? this.nextBelow(node, RIGHT) : node;
    let [parent, side] = [this.parent(leaver), this.sideOf(leaver)];
    this.attach(parent, side, this.child(leaver, LEFT) || this.child(leaver, RIGHT));
    if (leaver !== node) {
      for (const each of [LEFT, RIGHT]) this.attach(leaver, each, this.child(node, each));
      this.attach(this.parent(node), this.sideOf(node), leaver);
      this.setBalance(leaver, this.balance(node));
      if (parent === node) parent = leaver;
    }
    while (!this.isRoot(parent)) {
      const tilt = this.balance(parent) - side;
      if (Math.abs(tilt) === 2) parent = this.level(this.child(parent, other(side)));
      else this.setBalance(parent, tilt);
      if (this.balance(parent) !== 0) return;
      [parent, side] = [this.parent(parent), this.sideOf(parent)];
    }
  }

  /** Mends a node whose subtree `heavy` is two levels taller than its other. Returns what takes its place. */
  private level(heavy: number): number {
    const [parent, side] = [this.parent(heavy), this.sideOf(heavy)];
    const top = this.balance(heavy) === -side ? this.child(heavy, other(side)) : heavy;
    const tilt = this.balance(top);
    if (top !== heavy) this.raise(top);
    this.raise(top);
    this.setBalance(top, 0);
    if (top === heavy) this.setBalance(parent, side - tilt);
    else this.setBalance(parent, tilt === side ? -side : 0);
    if (top === heavy) this.setBalance(heavy, tilt - side);
    else this.setBalance(heavy, tilt === -side ? side : 0);
    return top;
  }

  /** One rotation, which puts it above its parent. */
  private raise(node: number): void {
    const [parent, side] = [this.parent(node), this.sideOf(node)];
    if (this.isRoot(parent)) this.makeRoot(node);
    else this.attach(this.parent(parent), this.sideOf(parent), node);
    this.attach(parent, side, this.child(node, other(side)));
    this.attach(node, other(side), parent);
  }

  private isRoot(node: number): boolean {
    return this.parent(node) === node;
  }

  private sideOf(node: number): Side {
    return this.child(this.parent(node), LEFT) === node ? LEFT : RIGHT;
  }

  private balance(node: number): number {
    return (this.memory.u8(node + 3 * this.memory.pointerSize) << 24) >> 24;
  }

  private setBalance(node: number, balance: number): void {
    this.memory.setU8(node + 3 * this.memory.pointerSize, balance & 0xff);
  }

  private slot(node: number, side: Side): number {
    return node + (side === LEFT ? 1 : 2) * this.memory.pointerSize;
  }

  private follow(link: number): number {
    if (++this.steps > MOST_STEPS) throw new NtError(STATUS_INVALID_PARAMETER);
    return this.memory.pointer(link);
  }
}

export const splayTrees = (): Declaration[] => [
  stdcall('PVOID RtlSplay(PRTL_SPLAY_LINKS Links)', ({ memory }, node) => new Tree(memory).splay(node)),
  stdcall('PVOID RtlDelete(PRTL_SPLAY_LINKS Links)', ({ memory }, node) => new Tree(memory).removeSplaying(node)),
  stdcall('void RtlDeleteNoSplay(PRTL_SPLAY_LINKS Links, _Out_ PVOID* Root)', ({ memory }, node, root) => {
    root.value = new Tree(memory).removeSplaying(node);
  }),
  ...(
    [
      ['Predecessor', LEFT],
      ['Successor', RIGHT],
    ] as const
  ).flatMap(([name, side]) => [
    stdcall(`PVOID RtlSubtree${name}(PRTL_SPLAY_LINKS Links)`, ({ memory }, node) =>
      new Tree(memory).nextBelow(node, side),
    ),
    stdcall(`PVOID RtlReal${name}(PRTL_SPLAY_LINKS Links)`, ({ memory }, node) => new Tree(memory).next(node, side)),
  ]),
];
