// Makes graphs into regions, which share one module and one table of callees.
import { type Instruction, Kind, Register } from '../decode/instruction.js';
import { Field, Header, Shared } from '../layout.js';
import type { Block, Region } from '../runtime/block.js';
import type { Linker } from '../runtime/linker.js';
import { ModuleBuilder } from '../wasm/module-builder.js';
import { type Habit, STRAYING } from './look-up.js';
import { RegionEmitter } from './region-emitter.js';
import type { RegionGraph } from './region-graph.js';
import { structureOf } from './splitting.js';

/** `state` is the running core's, about which a region may guess. */
export function compileRegions(graphs: readonly RegionGraph[], linker: Linker, state: Int32Array): Region[] {
  const module = new ModuleBuilder();
  const callees: Block[] = [];
  const emitters = graphs.map((graph) => emit(graph, module, callees, state));
  const table = new WebAssembly.Table({ element: 'anyfunc', initial: callees.length });
  return linker.instantiate(module.compile(), table).map((run, index) => {
    const { nodes, coldExits, indirectJumps, isStopgap } = graphs[index];
    const blocks = [...new Set(nodes.map(({ block }) => block))];
    return {
      entry: blocks[0],
      blocks,
      pages: [...new Set(blocks.flatMap(({ page, secondPage }) => [page, secondPage ?? page]))],
      run,
      slot: linker.install(run),
      callees,
      table,
      guessed: emitters[index].guessed,
      home: emitters[index].assumed.home,
      coldExits,
      indirectJumps,
      isStopgap,
    };
  });
}

function emit(graph: RegionGraph, module: ModuleBuilder, callees: Block[], state: Int32Array): RegionEmitter {
  const entry = graph.nodes[0].block;
  const { address, frameless, unguessable, page } = entry;
  const home = state[Shared.Home / 4];
  const structure = structureOf(graph);
  const frameRegisters = frameless ? [] : frameRegistersOf(structure.nodes.flatMap(({ instructions }) => instructions));
  const emitter = new RegionEmitter(module, callees, structure, {
    frameRegisters,
    state: unguessable ? undefined : state,
    home: page.roams || home < 0 ? undefined : home,
    habitOf: (block, index) => (block.strays || entry.strays ? STRAYING : habitAt(state, block, index)),
  });
  module.add(emitter, `region_${address.toString(16)}`).build(graph.isStopgap);
  return emitter;
}

function habitAt(words: Int32Array, { header }: Block, index: number): Habit {
  const record = new Uint8Array(words.buffer, header + Header.Size + index * Field.Size, Field.Size);
  return { lacks: record[Field.Lacks], upper: record[Field.Upper] };
}

/** EBP counts if it is only ever set as a frame pointer is. */
function frameRegistersOf(instructions: readonly Instruction[]): Register[] {
  const isRegister = ({ form, values }: Instruction, operand: number, register: Register): boolean =>
    form.operands[operand]?.kind === Kind.General && values[operand] === register;
  const keepsFrame = (instruction: Instruction): boolean =>
    !isRegister(instruction, 0, Register.Ebp) ||
    ['push', 'pop'].includes(instruction.form.mnemonic) ||
    isRegister(instruction, 1, Register.Esp);
  return instructions.every(keepsFrame) ? [Register.Esp, Register.Ebp] : [Register.Esp];
}
