// From a guest's path to the host's. This is the one place that decides what a guest can reach, and it trusts
// nothing that the kernel has checked.
import { statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import type { HostMount } from '../../kernel/io/host.js';
import { fullPath, isValidName, joinPath, SYSTEM_ROOT, withoutTrailingSlash } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { hostPath, raw, realPath } from './names.js';

const APP_DIRECTORY = 'C:\\app';
const HOST_DRIVE = 'Z:\\';
/** What a Windows host would take for a device, or for another name. */
const SPECIAL_ON_WINDOWS = /^(nul|con|conin\$|conout\$|aux|prn|(com|lpt)[0-9\xb9\xb2\xb3]) *(\.|$)|[. ]$/i;

interface Mount extends HostMount {
  /** With no links in it. */
  folder: string;
}

/** A path that the guest may not use, with the code that Node's own errors would have. */
const refusal = (code: string): Error => Object.assign(new Error(code), { code });

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

const isNameable = (name: string): boolean => isValidName(name) && !(sep === '\\' && SPECIAL_ON_WINDOWS.test(name));
const isUnder = (directory: string, path: string): boolean => joinPath(path, '').startsWith(joinPath(directory, ''));

export class Sandbox {
  /** The deepest first. */
  readonly mounts: Mount[] = [];
  private hasOpened = false;

  /** Throws an Error that says what is wrong with the request. */
  mount(folder: string, guest: string, mode: HostMount['mode']): void {
    if (!statSync(raw(folder), { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`cannot mount ${folder}: it is not a folder`);
    const path = /^[a-z]:([\\/]|$)/i.test(guest) ? withoutTrailingSlash(fullPath(`${guest}\\`, 'C:\\')) : '';
    const folded = foldCase(path);
    if (path === '' || !path.split('\\').slice(1).filter(Boolean).every(isValidName))
      throw new Error(`cannot mount at ${guest}: give a full Windows path, such as C:\\data or D:\\`);
    if (folded === 'C:\\' || isUnder(SYSTEM_ROOT, folded) || this.isMounted(path))
      throw new Error(`cannot mount at ${guest}: that place is taken`);
    this.mounts.push({ path, mode, folder: realPath(folder) });
    this.mounts.sort((a, b) => b.path.length - a.path.length);
  }

  /** Gives up the sandbox: the host's root becomes a drive, with its links, devices and FIFOs. */
  openUp(mode: HostMount['mode']): void {
    this.mount(parse(resolve('.')).root, HOST_DRIVE, mode);
    this.hasOpened = true;
  }

  /** Whether a guest's path is on that drive. */
  isOpen(path: string): boolean {
    const mount = this.mounts.find((each) => isUnder(each.path, path));
    return mount?.path === HOST_DRIVE && this.hasOpened;
  }

  /** The path that a host's file or folder has on that drive, if it can have one. */
  onHostDrive(file: string): string | undefined {
    const path = resolve(realPath('.'), file);
    const names = path.slice(parse(path).root.length).split(sep).filter(Boolean);
    return names.every(isNameable) ? names.reduce(joinPath, HOST_DRIVE) : undefined;
  }

  /** Mounts a folder, read-only, at `stem` or else with a number after it. Returns that place. */
  mountAtSpare(folder: string, stem: string): string {
    let guest = stem;
    for (let number = 2; this.isMounted(guest); number++) guest = stem + number;
    this.mount(folder, guest, 'read-only');
    return guest;
  }

  /** The guest's path for a file of the host's. If no mount holds it, its folder becomes one, read-only. */
  expose(file: string): string {
    const named = resolve(realPath('.'), file);
    const real = realPath(named);
    const folder = realPath(dirname(named));
    const path = isInside(folder, real) ? join(folder, basename(named)) : real;
    for (const mount of this.mounts.toReversed()) {
      const names = relative(mount.folder, path).split(sep);
      if (isInside(mount.folder, path) && names.every(isNameable)) return names.reduce(joinPath, mount.path);
    }
    if (!isNameable(basename(path))) throw new Error(`${basename(path)} cannot be the name of a Windows file`);
    return joinPath(this.mountAtSpare(dirname(path), APP_DIRECTORY), basename(path));
  }

  /** The host's path for a name that need not exist. If the name is a link, this is the link itself. */
  entry(path: string, forChange: boolean): string {
    const { mount, names } = this.split(path, forChange);
    const name = names.pop();
    if (name === undefined) throw refusal('EACCES');
    return hostPath(this.follow(mount, names), name);
  }

  /** The host's path for what a name leads to. */
  target(path: string, forChange: boolean): string {
    const { mount, names } = this.split(path, forChange);
    return this.follow(mount, names);
  }

  private isMounted(path: string): boolean {
    return this.mounts.some((mount) => foldCase(mount.path) === foldCase(path));
  }

  private split(path: string, forChange: boolean): { mount: Mount; names: string[] } {
    const mount = this.mounts.find((each) => isUnder(each.path, path));
    if (!mount) throw refusal('ENOENT');
    if (forChange && mount.mode !== 'writable') throw refusal('EACCES');
    const names = path === mount.path ? [] : path.slice(joinPath(mount.path, '').length).split('\\');
    if (!names.every(isNameable)) throw refusal('EINVAL');
    return { mount, names };
  }

  /** A link that leaves the mount does not exist, nor does one that leads to a folder that it is in. */
  private follow({ folder, path: guest }: Mount, names: string[]): string {
    const path = names.reduce(hostPath, folder);
    if (this.isOpen(guest)) return path;
    const real = realPath(path);
    if (real === path) return real;
    if (!isInside(folder, real) || isInside(real, realPath(dirname(path)))) throw refusal('ENOENT');
    return real;
  }
}
