// Generic tables: sorted sets of the caller's records, each behind its links, in a splay tree or an AVL tree.
import { LIST_ENTRY } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { initializeListHead, insertTailList, removeEntryList } from '../../../kernel/rtl/list.js';
import { alignUp, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { LEFT, RIGHT, type Side, Tree } from './trees.js';

const COUNTS = {
  OrderedPointer: 'Ptr Void',
  WhichOrderedElement: 'Uint4B',
  NumberGenericTableElements: 'Uint4B',
} as const;
const ROUTINES = {
  CompareRoutine: 'Ptr Void',
  AllocateRoutine: 'Ptr Void',
  FreeRoutine: 'Ptr Void',
  TableContext: 'Ptr Void',
} as const;
const GENERIC_TABLE = struct('_RTL_GENERIC_TABLE', {
  Root: 'Ptr Void',
  InsertOrderList: LIST_ENTRY,
  ...COUNTS,
  ...ROUTINES,
});
const AVL_TABLE = struct('_RTL_AVL_TABLE', {
  Parent: 'Ptr Void',
  LeftChild: 'Ptr Void',
  Root: 'Ptr Void',
  Balance: 'UintPtr',
  ...COUNTS,
  DepthOfTree: 'Uint4B',
  RestartKey: 'Ptr Void',
  DeleteCount: 'Uint4B',
  ...ROUTINES,
});
const [GENERIC_LESS_THAN, GENERIC_GREATER_THAN] = [0, 1];
const LINKS = 3;

class Table {
  readonly view;
  readonly tree: Tree;
  /** Before a record are its links, and then its balance or its place in the order of insertion. */
  private readonly headerSize: number;

  constructor(
    private readonly call: Call,
    address: number,
    private readonly isAvl: boolean,
  ) {
    this.view = isAvl ? AVL_TABLE.at(call.memory, address) : GENERIC_TABLE.at(call.memory, address);
    this.tree = new Tree(call.memory);
    this.headerSize = alignUp((LINKS + (isAvl ? 1 : 2)) * call.memory.pointerSize, 8);
  }

  record(node: number): number {
    return node && node + this.headerSize;
  }

  /** The node that equals it, or else the one that it would hang from and on which side. */
  *find(record: number): Routine<[node: number, side?: Side]> {
    const { call, view, tree } = this;
    let [node, side] = [0, RIGHT];
    for (let next = view.Root; next; next = tree.child(node, side)) {
      node = next;
      const order = yield* call.guest(view.CompareRoutine, [view.address, record, this.record(node)]);
      if (order !== GENERIC_LESS_THAN && order !== GENERIC_GREATER_THAN) return [node];
      side = order === GENERIC_LESS_THAN ? LEFT : RIGHT;
    }
    return [node, side];
  }

  touch(node: number): number {
    if (node && !this.isAvl) this.view.Root = this.tree.splay(node);
    return this.record(node);
  }

  *insert(record: number, size: number, isNew: Cell): Routine<number> {
    const { call, view, tree, headerSize } = this;
    const [parent, side] = yield* this.find(record);
    isNew.value = false;
    if (!side) return this.touch(parent);
    const node = yield* call.guestPointer(view.AllocateRoutine, [view.address, headerSize + size]);
    if (!node) return 0;
    call.memory.fill(node, headerSize);
    call.memory.copy(this.record(node), record, size);
    if (parent || this.isAvl) tree.attach(parent || view.address, side, node);
    else tree.makeRoot(node);
    if ('InsertOrderList' in view) insertTailList(view.InsertOrderList, this.entryOf(node));
    else tree.grown(node);
    view.NumberGenericTableElements++;
    isNew.value = true;
    return this.touch(node);
  }

  *remove(record: number): Routine<boolean> {
    const { view, tree } = this;
    const [node, side] = yield* this.find(record);
    if (side) return false;
    if ('InsertOrderList' in view) {
      view.Root = tree.removeSplaying(node);
      removeEntryList(this.entryOf(node));
    } else {
      if (view.RestartKey === node) view.RestartKey = this.step(node, LEFT);
      tree.removeBalancing(node);
      view.DeleteCount++;
    }
    view.NumberGenericTableElements--;
    yield* this.call.guest(view.FreeRoutine, [view.address, node]);
    return true;
  }

  /** From no node, to the first. */
  step(node: number, side = RIGHT): number {
    const next = node ? this.tree.next(node, side) : this.tree.last(this.view.Root, LEFT);
    return next === this.view.address ? 0 : next;
  }

  enumerate(restarts: boolean): number {
    const { view } = this;
    const node = this.step(restarts ? 0 : 'RestartKey' in view ? view.RestartKey : view.Root);
    if ('RestartKey' in view && (node || restarts)) view.RestartKey = node;
    return this.touch(node);
  }

  /** A splay table counts in the order of insertion, and an AVL table in sorted order. */
  at(index: number): number {
    const { view, call, tree } = this;
    if (index >= view.NumberGenericTableElements) return 0;
    const toLinks = LINKS * call.memory.pointerSize;
    let node = 'InsertOrderList' in view ? view.InsertOrderList.address - toLinks : 0;
    // An entry's forward link is where a node's link to its parent would be.
    for (let passed = 0; passed <= index && (node || passed === 0); passed++)
      node = this.isAvl ? this.step(node) : tree.parent(node + toLinks) - toLinks;
    return this.record(node);
  }

  private entryOf(node: number) {
    return LIST_ENTRY.at(this.call.memory, node + LINKS * this.call.memory.pointerSize);
  }
}

function family(suffix: '' | 'Avl'): Declaration[] {
  const tableAt = (call: Call, address: number): Table => new Table(call, address, suffix === 'Avl');
  return [
    stdcall(
      `void RtlInitializeGenericTable${suffix}(PVOID Table, PVOID CompareRoutine, PVOID AllocateRoutine, PVOID FreeRoutine, PVOID TableContext)`,
      ({ memory }, address, CompareRoutine, AllocateRoutine, FreeRoutine, TableContext) => {
        const routines = { CompareRoutine, AllocateRoutine, FreeRoutine, TableContext };
        if (suffix) return void AVL_TABLE.initialize(memory, address, { ...routines, Parent: address });
        const table = GENERIC_TABLE.initialize(memory, address, routines);
        initializeListHead(table.InsertOrderList);
        table.OrderedPointer = table.InsertOrderList.address;
      },
    ),
    stdcall(
      `PVOID RtlInsertElementGenericTable${suffix}(PVOID Table, PVOID Buffer, ULONG BufferSize, _Out_opt_ PBOOLEAN NewElement)`,
      (call, address, ...values) => tableAt(call, address).insert(...values),
    ),
    stdcall(`BOOLEAN RtlDeleteElementGenericTable${suffix}(PVOID Table, PVOID Buffer)`, (call, address, record) =>
      tableAt(call, address).remove(record),
    ),
    stdcall(
      `PVOID RtlLookupElementGenericTable${suffix}(PVOID Table, PVOID Buffer)`,
      function* (call, address, record) {
        const table = tableAt(call, address);
        const [node, side] = yield* table.find(record);
        return side ? 0 : table.touch(node);
      },
    ),
    stdcall(`PVOID RtlEnumerateGenericTable${suffix}(PVOID Table, BOOLEAN Restart)`, (call, address, restarts) =>
      tableAt(call, address).enumerate(restarts),
    ),
    stdcall(
      `PVOID RtlEnumerateGenericTableWithoutSplaying${suffix}(PVOID Table, _Inout_ PVOID* RestartKey)`,
      (call, address, key) => {
        const table = tableAt(call, address);
        const node = table.step(key.value);
        if (node) key.value = node;
        return table.record(node);
      },
    ),
    stdcall(`PVOID RtlGetElementGenericTable${suffix}(PVOID Table, ULONG I)`, (call, address, index) =>
      tableAt(call, address).at(index),
    ),
    stdcall(
      `ULONG RtlNumberGenericTableElements${suffix}(PVOID Table)`,
      (call, address) => tableAt(call, address).view.NumberGenericTableElements,
    ),
    stdcall(
      `BOOLEAN RtlIsGenericTableEmpty${suffix}(PVOID Table)`,
      (call, address) => tableAt(call, address).view.Root === 0,
    ),
  ];
}

export const genericTables = (): Declaration[] => [...family(''), ...family('Avl')];
