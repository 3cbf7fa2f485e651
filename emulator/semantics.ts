// Finds the meaning of an instruction form.
import { FEATURES, LONG_MODE_FEATURES } from './cpuid.js';
import type { Form } from './decode/instruction.js';
import type { Semantics, SemanticsTable } from './emit/emitter.js';
import { Vector } from './engine.js';
import { arithmeticSemantics } from './integer/arithmetic.js';
import { bitSemantics } from './integer/bits.js';
import { controlSemantics } from './integer/control.js';
import { decimalSemantics } from './integer/decimal.js';
import { moveSemantics } from './integer/moves.js';
import { productSemantics } from './integer/products.js';
import { segmentSemantics } from './integer/segments.js';
import { shiftSemantics } from './integer/shifts.js';
import { stackSemantics } from './integer/stack.js';
import { stringSemantics } from './integer/strings.js';
import { systemSemantics } from './integer/system.js';
import { withLogging } from './runtime/access-log.js';
import { withPoisonTests } from './runtime/poison.js';
import { simdSemantics } from './simd/index.js';
import { x87Semantics } from './x87/index.js';

function lazily(...parts: (() => SemanticsTable)[]): () => Map<string, Semantics> {
  let table: Map<string, Semantics> | undefined;
  return () => {
    table ??= new Map(parts.flatMap((part) => Object.entries(part())));
    return table;
  };
}

const TABLES = [
  lazily(
    arithmeticSemantics,
    bitSemantics,
    controlSemantics,
    decimalSemantics,
    moveSemantics,
    productSemantics,
    segmentSemantics,
    shiftSemantics,
    stackSemantics,
    stringSemantics,
    systemSemantics,
  ),
  lazily(x87Semantics),
  lazily(simdSemantics),
];

/** Undefined if the form is not one of this CPU's. */
function findSemantics({ code, mnemonic, features, pointerSize }: Form): Semantics | undefined {
  const offered = pointerSize === 8 ? LONG_MODE_FEATURES : FEATURES;
  if (!features.every((feature) => offered.has(feature))) return undefined;
  for (const table of TABLES) {
    const semantics = table().get(code) ?? table().get(mnemonic);
    if (semantics) return semantics;
  }
  return undefined;
}

export function semanticsOf(form: Form): Semantics {
  return withPoisonTests(form, withLogging(form, findSemantics(form) ?? ((e) => e.raise(Vector.InvalidOpcode))));
}
