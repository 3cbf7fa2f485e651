// What to make of two accesses that nothing is known to order: synchronization, a suppressed race, or a finding.
import { Logged } from '../../../emulator/engine.js';
import { PassiveMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import { hex } from '../../../kernel/rtl/format.js';
import { instructionAt, isUpdate } from '../../inspection/operands.js';
import { Symbols } from '../../inspection/symbols.js';
import { wildcard } from '../../inspection/wildcard.js';
import { describeFrames } from '../frames.js';
import { type Access, Verdict } from './history.js';
import { classifyLoad, Load } from './idioms.js';

const ATOMIC_FILES = /(^|[/\\])(atomic|atomic_base\.h|atomicity\.h|xatomic\.h|sync[/\\]atomic\.rs)$/;
const ATOMIC_FUNCTIONS = /std::_*[aA]tomic|St\d+_*atomic|__cxa_guard_|_Init_thread_/;

const DEEPEST_INCIDENTAL = 6;
const C_RUNTIMES = /^(msvcrt|ucrtbase)/;
const THREAD_LIBRARY = /^libwinpthread|winpthreads[/\\]src/;

export interface Party extends Access {
  /** The innermost first. */
  frames: number[];
}

const isInThreadLibrary = (symbols: Symbols, place: number): boolean =>
  THREAD_LIBRARY.test(`${symbols.moduleAt(place)?.name} ${symbols.lineAt(place)?.file}`);

/** winpthreads has races of its own that do no harm. The innermost frame may be an API that it has called. */
export function isThreadLibrarys(process: Process, { frames }: Party): boolean {
  const symbols = new Symbols(process);
  const place = frames[Number(C_RUNTIMES.test(symbols.moduleAt(frames[0])?.name ?? ''))] ?? 0;
  return isInThreadLibrary(symbols, place);
}

/**
 * Whether winpthreads is taking a lock of its own, to start or end a thread. That orders a short thread before each that
 * starts later, by mere chance, and would hide their races.
 */
export function isIncidental(process: Process, frames: readonly number[]): boolean {
  const symbols = new Symbols(process);
  const entry = frames
    .slice(0, DEEPEST_INCIDENTAL)
    .findIndex((place) => /!_*pthread_create/.test(symbols.describe(place)));
  return entry >= 0 && frames.slice(0, entry).every((place) => isInThreadLibrary(symbols, place));
}

/** Undefined if they race. */
export function excuse(process: Process, earlier: Party, later: Party): Verdict | undefined {
  const memory = new PassiveMemory(process);
  const symbols = new Symbols(process);
  const plain = [earlier, later].filter(({ kind }) => kind !== Logged.Locked);
  const updates = ({ kind, frames }: Party): boolean => {
    const instruction = instructionAt(memory, frames[0]);
    return kind !== Logged.Read && instruction !== undefined && isUpdate(instruction);
  };
  const isNamedAtomic = ({ frames: [place] }: Party): boolean =>
    ATOMIC_FILES.test(symbols.lineAt(place)?.file ?? '') || ATOMIC_FUNCTIONS.test(symbols.describe(place));
  if (plain.some(updates)) return undefined;
  if (plain.length === 1 || plain.some(isNamedAtomic)) return Verdict.Atomic;
  const reader = plain.find(({ kind }) => kind === Logged.Read);
  const load = reader ? classifyLoad(memory, reader.frames) : Load.Plain;
  if (load === Load.Polled || load === Load.Exchanged) return Verdict.Atomic;
  // With lines for both, an atomic would have been named as one.
  return load === Load.Tested && !plain.every(({ frames }) => symbols.lineAt(frames[0])) ? Verdict.Guess : undefined;
}

/** A pattern may name the variable, or the module, function or source file of any frame. */
export function isSuppressed(
  process: Process,
  patterns: readonly string[],
  address: number,
  parties: Party[],
): boolean {
  const symbols = new Symbols(process);
  const names = [address, ...parties.flatMap(({ frames }) => frames)].flatMap((place) => {
    const described = symbols.describe(place);
    const name = described.replace(/\+0x\w+$/, '');
    const file = symbols.lineAt(place)?.file ?? '';
    return [described, name, ...name.split('!'), file, file.replace(/.*[/\\]/, '')];
  });
  return patterns.some((pattern) => names.some(wildcard(pattern)));
}

export function describeRace(process: Process, address: number, earlier: Party, later: Party): string {
  const symbols = new Symbols(process);
  const name = symbols.moduleAt(address) ? ` (${symbols.describe(address)})` : '';
  const verb = ({ kind }: Party): string => (kind === Logged.Read ? 'Read' : 'Written');
  return [
    `data race at 0x${hex(address)}${name}, in ${process.describe()}`,
    ...describeFrames(symbols, `${verb(later)} by thread ${later.strand.id}`, later.frames),
    ...describeFrames(symbols, `${verb(earlier)} earlier by thread ${earlier.strand.id}`, earlier.frames),
  ].join('\n');
}
