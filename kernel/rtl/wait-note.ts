// The kernel sees only a key where ntdll sees a lock. This is how a deadlock report learns which lock it is.

/** Part of a thread's state. It changes nothing but words. */
export class WaitNote {
  /** Completes "waits for". */
  describe: (() => string) | undefined;
}
