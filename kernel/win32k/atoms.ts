// The machine's two atom tables.
import type { Kernel } from '../kernel.js';
import { AtomTable } from '../rtl/atom-table.js';
import { costOfText } from '../rtl/quota.js';

export class GlobalAtoms extends AtomTable {
  constructor({ quota }: Kernel) {
    super((name) => {
      quota.charge(costOfText(name));
      return () => quota.refund(costOfText(name));
    });
  }
}

/** The names of window classes, registered messages and clipboard formats. */
export class UserAtoms extends GlobalAtoms {}
