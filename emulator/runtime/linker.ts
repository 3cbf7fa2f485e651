// Gives generated modules the functions that they call, and keeps the table through which they are entered.
// Only the dispatcher imports that table, as V8 gives each importer a copy of its own.
import type { Helper, Routine } from '../emit/helpers.js';
import type { PhysicalMemory } from '../physical-memory.js';
import type { Signature } from '../wasm/encoder.js';
import { type CompiledModule, ModuleBuilder, type WasmFunction } from '../wasm/module-builder.js';

const TABLE_STEP = 1024;

/** The same for every machine. */
const compiledRoutines = new WeakMap<Routine, CompiledModule>();

function compileRoutine(routine: Routine): CompiledModule {
  const module = new ModuleBuilder();
  const builder = module.define(routine, routine.name);
  routine.build(builder, ...builder.parameters);
  const compiled = module.compile();
  compiledRoutines.set(routine, compiled);
  return compiled;
}

/**
 * V8 compiles a wrapper, slowly, for each module that imports a JavaScript function. So helpers are called through
 * one small module for each signature, which is instantiated for each helper.
 */
const forwarders = new Map<string, CompiledModule>();

function forwarderFor({ parameters, results }: Signature): CompiledModule {
  const key = `${parameters}>${results}`;
  const known = forwarders.get(key);
  if (known) return known;
  const module = new ModuleBuilder();
  const f = module.define({ parameters, results }, 'forward');
  f.return(...f.call({ parameters, results }, ...f.parameters));
  const compiled = module.compile();
  forwarders.set(key, compiled);
  return compiled;
}

export class Linker {
  readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: TABLE_STEP });
  /** The table's content, which is quicker to call from here. Slot 0 stays empty. */
  readonly functions: (WasmFunction | undefined)[] = [undefined];
  private readonly freeSlots: number[] = [];
  private readonly linked = new Map<Signature, unknown>();

  constructor(private readonly physical: PhysicalMemory) {}

  provide(callee: Signature, implementation: unknown): void {
    this.linked.set(callee, implementation);
  }

  provided(callee: Signature): WasmFunction {
    return this.linked.get(callee) as WasmFunction;
  }

  instantiate(module: CompiledModule, table = this.table): WasmFunction[] {
    return module.instantiate(this.physical.wasm, (callee) => this.resolve(callee), table);
  }

  /** Returns its slot. */
  install(code: WasmFunction): number {
    const slot = this.freeSlots.pop() ?? this.functions.length;
    if (slot === this.table.length) this.table.grow(TABLE_STEP);
    this.table.set(slot, code);
    this.functions[slot] = code;
    return slot;
  }

  uninstall(slot: number): void {
    this.table.set(slot, null);
    this.functions[slot] = undefined;
    this.freeSlots.push(slot);
  }

  get installed(): number {
    return this.functions.length - 1 - this.freeSlots.length;
  }

  uninstallAll(): void {
    for (const [slot, code] of this.functions.entries()) if (code) this.uninstall(slot);
  }

  private resolve(callee: Signature): unknown {
    if (!this.linked.has(callee)) this.provide(callee, this.make(callee as Helper | Routine));
    return this.linked.get(callee);
  }

  private make(callee: Helper | Routine): unknown {
    if ('bind' in callee)
      return forwarderFor(callee).instantiate(this.physical.wasm, () => callee.bind(this.physical))[0];
    return this.instantiate(compiledRoutines.get(callee) ?? compileRoutine(callee))[0];
  }
}
