// Calls for code that has no stub to return to, or cannot be a routine: a heap that grows under one of the DLLs' own
// allocations, or the shell's CreateProcess. They are served and traced like any, but run no instructions.
import { TEB } from '../../kernel/layouts/index.js';
import type { UserThread } from '../../kernel/services/gate.js';
import { complete, type Routine } from '../../kernel/services/gate.js';
import type { Api } from './api.js';
import { Call } from './call.js';
import { callBody, isRoutine } from './dispatch.js';
import { type Passed, pushArguments } from './passing.js';
import { systemDlls } from './system-dlls.js';

/** GDI's batch in the TEB, which nothing else here uses, is the stack of `quietly`. */
const scratchEnd = ({ tebAddress, process }: UserThread): number =>
  tebAddress + TEB.in(process.memory).offsetOf('RealClientId');

let innermost: Call | undefined;

/** As if the thread were in the API `symbol`, with its stack at `esp`. */
const quietCall = (thread: UserThread, symbol: string, esp: number): Call =>
  new Call(thread, systemDlls(thread.process).callee(symbol).signature as Api, thread.process.memory, esp, true);

/** The routine must not wait, and has about a kilobyte of stack. */
export function quietly<Result>(thread: UserThread, symbol: string, routine: (call: Call) => Routine<Result>): Result {
  const outer = innermost;
  innermost = quietCall(thread, symbol, outer?.thread === thread ? outer.top : scratchEnd(thread));
  try {
    return complete(routine(innermost));
  } finally {
    innermost = outer;
  }
}

/** Calls an API from outside user mode. Its failure is thrown, with any words that it has for a person. */
export function* callQuietly(
  thread: UserThread,
  esp: number,
  symbol: string,
  values: readonly Passed[],
): Routine<number> {
  const { first } = pushArguments(quietCall(thread, symbol, esp), systemDlls(thread.process).callee(symbol), values);
  const result = callBody(quietCall(thread, symbol, first - thread.process.memory.pointerSize));
  return Number(isRoutine(result) ? yield* result : result);
}
