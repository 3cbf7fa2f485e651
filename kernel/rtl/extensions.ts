// State that a higher layer keeps for each machine, process or thread, made on first use.

type Extension = object & { dispose?(): void };

export class Extensions<Owner> {
  private readonly instances = new Map<unknown, Extension>();

  constructor(private readonly owner: Owner) {}

  get<T extends object>(type: new (owner: Owner) => T): T {
    let instance = this.instances.get(type) as T | undefined;
    if (!instance) {
      instance = new type(this.owner);
      this.instances.set(type, instance);
    }
    return instance;
  }

  /** Without making it. */
  find<T extends object>(type: new (owner: Owner) => T): T | undefined {
    return this.instances.get(type) as T | undefined;
  }

  /** Calls each one's `dispose`, if it has one, newest first. */
  dispose(): void {
    for (const instance of [...this.instances.values()].reverse()) instance.dispose?.();
    this.instances.clear();
  }
}
