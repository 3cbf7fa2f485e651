// The interpreter's handlers, made when a form is first met, and the records that they run from.
import { FORM_IDS, type Instruction, Kind, nextAddress } from '../decode/instruction.js';
import { registerOffset } from '../emit/base-emitter.js';
import { namedCallees } from '../emit/services.js';
import { Field, State, segmentState } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import type { Linker } from '../runtime/linker.js';
import { semanticsOf } from '../semantics.js';
import { CompiledModule, ModuleBuilder, type WasmFunction } from '../wasm/module-builder.js';
import { HandlerEmitter } from './handler-emitter.js';
import { prebuilt } from './prebuilt.js';

/** Handlers that were compiled together, by key. */
interface Batch {
  readonly module: CompiledModule;
  readonly keys: readonly number[];
}

// Both are the same for every machine, so a process compiles each handler once.
const fixedOperands = new Map<number, readonly number[]>();
const batches = new Map<number, Batch>();
const MOST_SHARED_HANDLERS = 4096;

/** The form, and the values that are built into its handler. Each of those fits a byte. */
function keyOf({ form, values }: Instruction): number {
  const fixed = fixedOperands.get(form.id);
  if (fixed === undefined) return form.id;
  return form.id + FORM_IDS * fixed.reduce((key, operand) => key + (values[operand] & 0xff) * 256 ** operand, 1);
}

/** Says whether there is a prebuilt module with this form. */
function adoptPrebuilt(formId: number): boolean {
  const found = prebuilt.find(({ formIds }) => formIds.includes(formId));
  if (!found) return false;
  const callees = namedCallees(found.pointerSize);
  const imports = found.imports.map((place) => callees[place]);
  const batch = { module: new CompiledModule(new WebAssembly.Module(found.read()), imports), keys: found.formIds };
  for (const id of found.formIds) batches.set(id, batch);
  return true;
}

function compileMissing(instructions: readonly Instruction[]): void {
  if (batches.size > MOST_SHARED_HANDLERS) batches.clear();
  const module = new ModuleBuilder();
  const keys: number[] = [];
  for (const instruction of instructions) {
    const { form } = instruction;
    if (batches.has(keyOf(instruction)) || keys.includes(keyOf(instruction)) || adoptPrebuilt(form.id)) continue;
    const emitter = module.add(new HandlerEmitter(module, instruction), form.code);
    emitter.build(semanticsOf(form));
    if (emitter.fixedOperands.size > 0)
      fixedOperands.set(form.id, [...new Set([...emitter.fixedOperands, ...(fixedOperands.get(form.id) ?? [])])]);
    keys.push(keyOf(instruction));
  }
  if (keys.length === 0) return;
  const batch = { module: module.compile(), keys };
  for (const key of keys) batches.set(key, batch);
}

export class Handlers {
  private readonly slots = new Map<number, number>();
  private readonly instances = new Map<Batch, WasmFunction[]>();

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly linker: Linker,
  ) {}

  /** Writes one record for each instruction. */
  writeRecords(first: number, instructions: readonly Instruction[]): void {
    const { words, bytes } = this.physical;
    let record = first;
    for (const instruction of instructions) {
      const { form, values } = instruction;
      words[(record + Field.Handler) >> 2] = this.slots.get(form.id) ?? this.slotOf(instruction, instructions);
      words[(record + Field.Next) >> 2] = nextAddress(instruction);
      words[(record + Field.Displacement) >> 2] = instruction.displacement;
      for (let i = 0; i < values.length; i++) {
        const operand = form.operands[i];
        words[((record + Field.Values) >> 2) + i] =
          operand?.kind === Kind.General ? registerOffset(values[i]) : values[i];
      }
      bytes[record + Field.Segment] = segmentState(instruction.segment) - State.Segments;
      bytes[record + Field.Base] = registerOffset(instruction.base);
      bytes[record + Field.Index] = registerOffset(instruction.index);
      bytes[record + Field.Scale] = instruction.scale;
      words[(record + Field.Extra) >> 2] = instruction.opcode;
      record += Field.Size;
    }
  }

  clear(): void {
    this.slots.clear();
    this.instances.clear();
  }

  private slotOf(instruction: Instruction, neighbours: readonly Instruction[]): number {
    return this.slots.get(keyOf(instruction)) ?? this.load(instruction, neighbours);
  }

  private load(instruction: Instruction, neighbours: readonly Instruction[]): number {
    if (!batches.has(keyOf(instruction))) compileMissing(neighbours);
    const key = keyOf(instruction);
    const batch = batches.get(key) as Batch;
    const handlers = this.instances.get(batch) ?? this.linker.instantiate(batch.module);
    this.instances.set(batch, handlers);
    const slot = this.linker.install(handlers[batch.keys.indexOf(key)]);
    this.slots.set(key, slot);
    return slot;
  }
}
