// Change notification. Only the guest's own changes are seen, not those that the host makes meanwhile.
import { ByteWriter } from '../../../images/bytes.js';
import { FILE_NOTIFY_INFORMATION } from '../../layouts/io.js';
import { joinPath } from '../../rtl/paths.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import type { Node } from './node.js';

export const FILE_NOTIFY_CHANGE_FILE_NAME = 0x1;
export const FILE_NOTIFY_CHANGE_DIR_NAME = 0x2;
export const FILE_NOTIFY_CHANGE_ATTRIBUTES = 0x4;
export const FILE_NOTIFY_CHANGE_SIZE = 0x8;
export const FILE_NOTIFY_CHANGE_LAST_WRITE = 0x10;
export const FILE_NOTIFY_VALID_MASK = 0xfff;

export enum ChangeAction {
  Added = 1,
  Removed,
  Modified,
  RenamedOldName,
  RenamedNewName,
}

/** What the first request on an open asks for holds for all. */
export class Watch {
  /** FILE_NOTIFY_INFORMATION records that nobody has had yet, and where the last begins. */
  private records: ByteWriter | undefined;
  private last = 0;
  private readonly requests = new Queue<{ irp: Irp; length: number }>();

  constructor(
    private readonly directory: Node,
    private readonly filter: number,
    private readonly seesSubtree: boolean,
    /** Past this many bytes, changes are not kept. */
    private readonly capacity: number,
  ) {}

  request(irp: Irp, length: number): void {
    irp.isMarkedPending = irp.file.overlapped;
    irp.enqueue(this.requests, { irp, length });
    this.deliver();
  }

  notice(node: Node, action: ChangeAction, kind: number): void {
    if (!(kind & this.filter)) return;
    const { lineage } = node;
    const depth = lineage.indexOf(this.directory);
    if (depth < 1 || (depth > 1 && !this.seesSubtree)) return;
    const names = lineage.slice(0, depth).map(({ name }) => name);
    this.record(action, names.reduceRight(joinPath));
    // The two halves of a rename are reported together.
    if (action !== ChangeAction.RenamedOldName) this.deliver();
  }

  close(): void {
    for (const { irp } of this.requests.drain()) irp.complete(status.STATUS_NOTIFY_CLEANUP);
  }

  private record(action: ChangeAction, name: string): void {
    const isFirst = !this.records;
    this.records ??= new ByteWriter();
    const { records } = this;
    if (records.position > this.capacity) return;
    if (!isFirst) records.setU32(this.last, records.align(4) - this.last);
    this.last = records.reserve(FILE_NOTIFY_INFORMATION.size);
    records.setU32(this.last + FILE_NOTIFY_INFORMATION.offsetOf('Action'), action);
    records.setU32(this.last + FILE_NOTIFY_INFORMATION.offsetOf('FileNameLength'), 2 * name.length);
    records.append(WIDE.encode(name));
  }

  /** If not everything fits, the guest must list the directory. */
  private deliver(): void {
    const { records } = this;
    const request = records && this.requests.shift();
    if (!request) return;
    this.records = undefined;
    if (records.position > Math.min(request.length, this.capacity)) request.irp.complete(status.STATUS_NOTIFY_ENUM_DIR);
    else request.irp.complete(status.STATUS_SUCCESS, records.finish());
  }
}
