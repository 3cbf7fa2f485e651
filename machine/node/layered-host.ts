// Files in memory laid over a host's folders, so that one machine can run both paths and bytes.
import { type Host, isFailure } from '../../kernel/io/host.js';
import { WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';

/** The upper host's descriptors are moved up by this, past any that the system gives. */
const UPPER = 2 ** 31;

/** The streams and the random numbers are the upper host's, and so is C:\work if the lower has none. */
export function layerHosts(upper: Host, lower: Host): Host {
  const isUpper = (path: string): boolean => {
    const entry = upper.stat(path);
    return !isFailure(entry) && (!entry.isDirectory || isFailure(lower.stat(path)));
  };
  const refusedAbove =
    <Rest extends unknown[]>(call: (descriptor: number, ...rest: Rest) => ReturnType<Host['write']>) =>
    (descriptor: number, ...rest: Rest): ReturnType<Host['write']> =>
      descriptor >= UPPER ? { error: 'denied' } : call(descriptor, ...rest);
  const { makeDirectory, remove, checkRemove, link, rename, change, sharing, openFifo } = lower;
  return {
    ...upper,
    sharing,
    openFifo,
    makeDirectory,
    remove,
    checkRemove,
    link,
    rename,
    change,
    mounts() {
      const mounts = lower.mounts();
      return mounts.some(({ path }) => foldCase(path) === foldCase(WORK_DIRECTORY))
        ? mounts
        : [...upper.mounts(), ...mounts];
    },
    stat: (path) => (isUpper(path) ? upper : lower).stat(path),
    list(path) {
      const [above, below] = [upper.list(path), lower.list(path)];
      if (isFailure(below) && !isUpper(path)) return below;
      return [...new Set([above, below].flatMap((names) => (isFailure(names) ? [] : names)))];
    },
    open(path, mode) {
      if (!isUpper(path)) return lower.open(path, mode);
      const descriptor = upper.open(path, mode);
      return isFailure(descriptor) ? descriptor : descriptor + UPPER;
    },
    close: (descriptor) => (descriptor >= UPPER ? upper.close(descriptor - UPPER) : lower.close(descriptor)),
    read: (descriptor, ...range) =>
      descriptor >= UPPER ? upper.read(descriptor - UPPER, ...range) : lower.read(descriptor, ...range),
    write: refusedAbove(lower.write),
    resize: refusedAbove(lower.resize),
    size: (descriptor) => (descriptor >= UPPER ? undefined : lower.size?.(descriptor)),
    append: lower.append && refusedAbove(lower.append),
  };
}
