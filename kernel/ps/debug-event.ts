// What a debuggee has to tell its debugger.
import { freezeThread } from '../ke/apc.js';
import type { Routine } from '../ke/routine.js';
import type { WaitQueue } from '../ke/wait.js';
import { MEM_IMAGE } from '../mm/constants.js';
import type { ExceptionRecord } from '../rtl/exception-record.js';
import { MAX_PATH } from '../rtl/paths.js';
import { WIDE } from '../rtl/strings.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

export type DebugDetails =
  | { kind: 'exception'; record: ExceptionRecord; firstChance: boolean }
  | { kind: 'create-process' }
  | { kind: 'create-thread' }
  | { kind: 'exit-process' | 'exit-thread'; exitCode: number }
  /** `namePointer` is where the debuggee has the address of the DLL's path; 0 for a DLL that was there before. */
  | { kind: 'load-dll'; base: number; namePointer: number }
  | { kind: 'unload-dll'; base: number };

export interface DebugEvent {
  readonly thread: Thread;
  readonly details: DebugDetails;
  /** Referenced, with `thread`. */
  readonly frozen: Thread[];
  readonly answer: WaitQueue;
  delivered: boolean;
  verdict: number;
}

export function release({ answer, frozen, thread }: DebugEvent): void {
  answer.wakeAll();
  for (const each of frozen) {
    freezeThread(each, -1);
    each.dereference();
  }
  thread.dereference();
}

/** From the highest, so that ntdll comes first. */
export const mappedDlls = ({ vm, imageBase }: Process): DebugDetails[] =>
  [...vm.regions]
    .filter(({ segment, base }) => segment?.type === MEM_IMAGE && base !== imageBase)
    .map(({ base }) => ({ kind: 'load-dll' as const, base, namePointer: 0 }))
    .reverse();

/** For a DLL that the kernel has mapped, whose name it must supply as the loader would. */
export function* whileNamed({ teb, process }: Thread, base: number, report: Routine): Routine {
  const path = process.vm.regions.containing(base)?.segment?.path ?? '';
  WIDE.write(process.memory, teb.StaticUnicodeBuffer.address, path.slice(0, MAX_PATH));
  teb.NtTib.ArbitraryUserPointer = teb.StaticUnicodeBuffer.address;
  yield* report;
  teb.NtTib.ArbitraryUserPointer = 0;
}
