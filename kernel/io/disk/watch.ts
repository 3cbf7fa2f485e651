// Change notification. Only the guest's own changes are seen, not those that the host makes meanwhile.
import { joinPath } from '../path.js';
import type { Node } from './node.js';

export const FILE_NOTIFY_CHANGE_FILE_NAME = 0x1;
export const FILE_NOTIFY_CHANGE_DIR_NAME = 0x2;
export const FILE_NOTIFY_CHANGE_ATTRIBUTES = 0x4;
export const FILE_NOTIFY_CHANGE_SIZE = 0x8;
export const FILE_NOTIFY_CHANGE_LAST_WRITE = 0x10;
const MOST_CHANGES = 1024;

export enum ChangeAction {
  Added = 1,
  Removed,
  Modified,
  RenamedOldName,
  RenamedNewName,
}

export interface Change {
  action: ChangeAction;
  /** From the watched directory. */
  name: string;
}

export class Watch {
  onChange: (() => void) | undefined;
  /** Undefined once more has changed than is kept. */
  private changes: Change[] | undefined = [];

  constructor(
    private readonly directory: Node,
    private readonly filter: number,
    private readonly seesSubtree: boolean,
  ) {}

  get hasNews(): boolean {
    return this.changes?.length !== 0;
  }

  /** Empty if changes were lost. */
  take(): Change[] {
    const taken = this.changes ?? [];
    this.changes = [];
    return taken;
  }

  notice(node: Node, action: ChangeAction, kind: number): void {
    const { lineage } = node;
    const depth = lineage.indexOf(this.directory);
    if (!(kind & this.filter) || depth < 1 || (depth > 1 && !this.seesSubtree)) return;
    const names = lineage.slice(0, depth).map(({ name }) => name);
    this.changes?.push({ action, name: names.reduceRight(joinPath) });
    if (this.changes?.length === MOST_CHANGES) this.changes = undefined;
    // The two halves of a rename are reported together.
    if (action !== ChangeAction.RenamedOldName) this.onChange?.();
  }
}
