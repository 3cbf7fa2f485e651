// The window classes of one process.
import { CLS, type ClassFields } from '../layouts/user.js';
import type { Process } from '../ps/process.js';
import { Win32Error } from '../rtl/errors.js';
import { RECORD_COST } from '../rtl/quota.js';
import { foldCase } from '../rtl/strings.js';
import * as errors from '../rtl/winerror.js';
import { Account } from './account.js';
import { UserAtoms } from './atoms.js';
import { SYSTEM_CLASSES } from './constants.js';

const CS_GLOBALCLASS = 0x4000;
const CLASS_COST = 4 * RECORD_COST;

export interface WindowClass {
  readonly name: string;
  readonly fields: ClassFields;
  readonly extra: Uint8Array;
  readonly isSystem: boolean;
  windowCount: number;
}

export const NO_CLASS_FIELDS = Object.fromEntries(Object.keys(CLS.fields).map((name) => [name, 0])) as ClassFields;

export class Classes {
  /** Several modules may each have a class of one name. */
  private readonly byAtom = new Map<number, WindowClass[]>();
  private readonly atoms: UserAtoms;
  private readonly account: Account;

  constructor(private readonly process: Process) {
    this.atoms = process.kernel.state(UserAtoms);
    this.account = new Account(process.kernel.quota);
  }

  register(name: string, fields: ClassFields, isSystem = false): WindowClass {
    if (fields.cbClsExtra < 0 || fields.cbWndExtra < 0) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
    const clashes = (other: WindowClass): boolean =>
      !other.isSystem &&
      (other.fields.hInstance === fields.hInstance || Boolean(other.fields.style & fields.style & CS_GLOBALCLASS));
    if (!isSystem && this.named(name).some(clashes)) throw new Win32Error(errors.ERROR_CLASS_ALREADY_EXISTS);
    const namesakes = this.named(name);
    this.account.charge(CLASS_COST + fields.cbClsExtra);
    const atom = this.atoms.add(name);
    const added = {
      name,
      fields: { ...fields, atom },
      extra: new Uint8Array(fields.cbClsExtra),
      isSystem,
      windowCount: 0,
    };
    this.byAtom.set(atom, [...namesakes, added]);
    return added;
  }

  /** The module's own comes first, and the system's last. No module stands for any. */
  find(name: string, instance: number): WindowClass | undefined {
    const named = this.named(name);
    const own = named.filter(({ isSystem }) => !isSystem);
    return (
      own.find(({ fields }) => fields.hInstance === instance) ??
      own.find(({ fields }) => instance === 0 || fields.style & CS_GLOBALCLASS) ??
      named.find(({ isSystem }) => isSystem) ??
      this.registerSystemClass(name)
    );
  }

  unregister(name: string, instance: number): void {
    const found = this.find(name, instance);
    if (!found || found.isSystem) throw new Win32Error(errors.ERROR_CLASS_DOES_NOT_EXIST);
    if (found.windowCount > 0) throw new Win32Error(errors.ERROR_CLASS_HAS_WINDOWS);
    this.byAtom.set(
      found.fields.atom,
      this.named(name).filter((each) => each !== found),
    );
    this.atoms.delete(found.fields.atom);
    this.account.charge(-CLASS_COST - found.extra.length);
  }

  dispose(): void {
    for (const { fields } of [...this.byAtom.values()].flat()) this.atoms.delete(fields.atom);
    this.account.close();
  }

  private named(name: string): WindowClass[] {
    return this.byAtom.get(this.atoms.lookUp(name) ?? 0) ?? [];
  }

  private registerSystemClass(wanted: string): WindowClass | undefined {
    const found = SYSTEM_CLASSES.find(([name]) => foldCase(name) === foldCase(wanted));
    if (!found) return undefined;
    const [name, procedure, cbWndExtra] = found;
    const lpfnWndProc = this.process.userMode.address(`user32!${procedure}W`);
    return this.register(name, { ...NO_CLASS_FIELDS, lpfnWndProc, cbWndExtra, isUnicode: 1 }, true);
  }
}
