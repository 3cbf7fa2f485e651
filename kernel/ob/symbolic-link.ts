// A name that stands for another path.
import type { Kernel } from '../kernel.js';
import { OBJECT_SYMBOLIC_LINK } from '../layouts/index.js';
import { initUnicodeString, readUnicodeString } from '../rtl/strings.js';
import { SYMBOLIC_LINK_QUERY } from './constants.js';
import { defineType, KernelObject } from './object.js';

export class SymbolicLink extends KernelObject {
  static readonly type = defineType('SymbolicLink', OBJECT_SYMBOLIC_LINK.size, {
    read: SYMBOLIC_LINK_QUERY,
    write: 0,
    execute: SYMBOLIC_LINK_QUERY,
    all: SYMBOLIC_LINK_QUERY,
  });
  readonly view = OBJECT_SYMBOLIC_LINK.at(this.kernel.memory, this.address);

  /** `hidden` is kept after the target's terminator, where DefineDosDevice stacks a name's earlier meanings. */
  constructor(kernel: Kernel, target: string, hidden = '') {
    super(kernel, SymbolicLink.type);
    const text = hidden ? `${target}\0${hidden}` : target;
    try {
      initUnicodeString(this.view.LinkTarget, kernel.pool.allocate(2 * text.length + 2, 'Symt'), text);
    } catch (error) {
      this.dereference();
      throw error;
    }
    this.view.LinkTarget.Length = 2 * target.length;
    this.view.CreationTime.QuadPart = kernel.clock.systemTime;
  }

  get target(): string {
    return readUnicodeString(this.view.LinkTarget);
  }

  protected override deleted(): void {
    if (this.view.LinkTarget.Buffer) this.kernel.pool.free(this.view.LinkTarget.Buffer);
  }
}
