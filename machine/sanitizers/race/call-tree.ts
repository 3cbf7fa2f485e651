// Every call stack at which an access was made, each as one number, so that an earlier access can still be shown.

const DEEPEST = 4096;
const ROOT = 0;

/** A node is an address, and the node of its caller. */
export class CallTree {
  private readonly parents = [ROOT];
  private readonly addresses = [0];
  /** Nodes, by open addressing. */
  private table = new Int32Array(1024);

  get size(): number {
    return this.parents.length;
  }

  child(parent: number, address: number): number {
    const slot = this.slotOf(parent, address);
    return this.table[slot] || this.add(slot, parent, address);
  }

  /** The innermost first. */
  frames(node: number): number[] {
    const frames = [];
    for (let at = node; at !== ROOT; at = this.parents[at]) frames.push(this.addresses[at]);
    return frames;
  }

  private slotOf(parent: number, address: number): number {
    const { table, parents, addresses } = this;
    for (let slot = Math.imul(Math.imul(parent, 0x85ebca6b) + (address | 0), 0x9e3779b1) >>> 8; ; slot++) {
      const node = table[slot & (table.length - 1)];
      if (node === ROOT || (parents[node] === parent && addresses[node] === address)) return slot & (table.length - 1);
    }
  }

  private add(slot: number, parent: number, address: number): number {
    this.table[slot] = this.size;
    this.parents.push(parent);
    this.addresses.push(address);
    if (2 * this.size > this.table.length) {
      this.table = new Int32Array(4 * this.table.length);
      for (let node = 1; node < this.size; node++)
        this.table[this.slotOf(this.parents[node], this.addresses[node])] = node;
    }
    return this.size - 1;
  }
}

/** One thread's calls. A frame that `longjmp` or an exception has left goes at the next call or return above it. */
export class CallStack {
  private readonly slots: number[] = [];
  private readonly returnAddresses: number[] = [];
  private readonly nodes = [ROOT];
  private depth = 0;
  /** How many of the frames have their node. */
  private known = 0;

  call(slot: number, returnAddress: number): void {
    this.unwind(slot + 1);
    if (this.depth === DEEPEST) return;
    this.slots[this.depth] = slot;
    this.returnAddresses[this.depth++] = returnAddress;
  }

  unwind(esp: number): void {
    while (this.depth > 0 && this.slots[this.depth - 1] < esp) this.depth--;
    if (this.known > this.depth) this.known = this.depth;
  }

  nodeAt(tree: CallTree, address: number): number {
    const { nodes } = this;
    for (; this.known < this.depth; this.known++)
      nodes[this.known + 1] = tree.child(nodes[this.known], this.returnAddresses[this.known]);
    return tree.child(nodes[this.depth], address);
  }

  /** For a new tree. */
  forgetNodes(): void {
    this.known = 0;
  }
}
