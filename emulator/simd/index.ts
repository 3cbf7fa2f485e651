// MMX, and SSE up to SSE4.2.
import { type Emitter, type SemanticsTable, Use } from '../emit/emitter.js';
import { Vector } from '../engine.js';
import { i32 } from '../wasm/value.js';
import { Field, Mxcsr } from '../x87/layout.js';
import { arithmeticSemantics } from './arithmetic.js';
import { comparisonSemantics } from './comparisons.js';
import { conversionSemantics } from './conversions.js';
import { integerSemantics } from './integers.js';
import { moveSemantics } from './moves.js';
import { stringSemantics } from './strings.js';

function loadMxcsr(e: Emitter): void {
  const value = e.read(0);
  e.raiseIf(i32.and(value, ~Mxcsr.Writable), Vector.GeneralProtection);
  e.emit(i32.store(Field.Mxcsr, value));
}

export function simdSemantics(): SemanticsTable {
  return {
    ldmxcsr: loadMxcsr,
    stmxcsr: (e) => e.operand(0, Use.Write).set(i32.load(Field.Mxcsr)),
    ...moveSemantics(),
    ...integerSemantics(),
    ...stringSemantics(),
    ...arithmeticSemantics(),
    ...comparisonSemantics(),
    ...conversionSemantics(),
  };
}
