// What `minint inspect` can show of a stopped process: each part as WinDbg's text, and as data.

import { ThreadState } from '../kernel/ke/constants.js';
import { readRegisters } from '../kernel/ke/registers.js';
import type { Thread } from '../kernel/ps/thread.js';
import { peek } from '../machine/inspection/peek.js';
import { wideRegisterTexts } from '../machine/inspection/registers.js';
import { walkStack } from '../machine/inspection/stack.js';
import { memoryHolding, readValue, wellKnown } from '../machine/inspection/structures.js';
import { hasRegisters, type Subject } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import type { FieldValue, StructureName } from '../machine/library/types.js';
import { formatRegisters, readSelectors } from './views/code.js';
import { formatProcess, formatProcessor, formatThread, formatThreadSummary } from './views/kernel.js';
import { addressMap, formatAddressMap } from './views/memory.js';
import { formatHandles, formatToken, openHandles } from './views/objects.js';
import { formatStack } from './views/stack.js';
import { formatType } from './views/types.js';
import { formatModules, formatPeb, formatTeb } from './views/user.js';

/** Each gives undefined where the part does not exist yet. */
interface Part {
  text(subject: Subject): string[] | undefined;
  data(subject: Subject): unknown;
}

/** JSON has no bigint, so a 64-bit field becomes the nearest number. */
const withNumbers = (value: FieldValue): unknown =>
  JSON.parse(JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? Number(each) : each)));

/** Shown as by `dt`, unless there is a better way. */
function structure(name: StructureName, format?: (subject: Subject, address: number) => string[] | undefined): Part {
  return {
    text(subject: Subject): string[] | undefined {
      const place = wellKnown(name, subject);
      return (
        place && (format ? format(subject, place.address) : formatType(place, memoryHolding(subject.process, place)))
      );
    },
    data(subject: Subject): unknown {
      const place = wellKnown(name, subject);
      const fields = place && peek(() => withNumbers(readValue(memoryHolding(subject.process, place), place)));
      return place && { address: place.address, fields };
    },
  };
}

const ofUserThread =
  <Result>(show: (thread: Thread) => Result) =>
  ({ thread }: Subject): Result | undefined =>
    thread && hasRegisters(thread) ? show(thread) : undefined;

export const PARTS = {
  peb: structure('peb', ({ process }) => formatPeb(process)),
  teb: structure('teb', ({ process }, address) => formatTeb(process, address)),
  eprocess: structure('eprocess', ({ process }) => formatProcess(process)),
  ethread: structure('ethread', ({ thread }) => thread && formatThread(thread)),
  registers: {
    text: ofUserThread((thread) => formatRegisters(thread, readRegisters(thread))),
    data: ofUserThread((thread) => ({
      ...(thread.process.pointerSize === 8 ? wideRegisterTexts(thread) : readRegisters(thread)),
      ...readSelectors(thread),
    })),
  },
  threads: {
    text: ({ process }) => process.threads.flatMap(formatThreadSummary),
    data: ({ process }) =>
      process.threads.map(({ id, address, tcb }) => ({
        id,
        address,
        teb: tcb.Teb,
        state: ThreadState[tcb.State],
        priority: tcb.Priority,
        affinity: tcb.Affinity,
        processor: tcb.NextProcessor,
      })),
  },
  modules: {
    text: ({ process }) => formatModules(new Symbols(process).modules),
    data: ({ process }) =>
      new Symbols(process).modules.map(({ name, path, base, size }) => ({ name, path, base, size })),
  },
  stack: {
    text: ofUserThread((thread) => formatStack(thread.process, readRegisters(thread))),
    data: ofUserThread((thread) =>
      walkStack(thread.process, readRegisters(thread)).map(({ eip, frame, returnAddress, isGuess }) => ({
        eip,
        frame,
        returnAddress,
        isGuess,
        symbol: new Symbols(thread.process).describe(eip),
      })),
    ),
  },
  memory: { text: ({ process }) => formatAddressMap(addressMap(process)), data: ({ process }) => addressMap(process) },
  handles: {
    text: ({ process }) => formatHandles(process),
    data: ({ process }) =>
      openHandles(process).map(({ handle, object, access, attributes }) => ({
        handle,
        type: object.type.name,
        object: object.address,
        name: object.name,
        access,
        attributes,
      })),
  },
  parameters: structure('parameters'),
  ldr: structure('ldr'),
  token: structure('token', ({ process }) => formatToken(process.token)),
  trapframe: structure('trapframe'),
  kpcr: structure('kpcr', ({ process }, address) =>
    process.kernel.scheduler.processors.filter(({ pcr }) => pcr.address === address).flatMap(formatProcessor),
  ),
  shared: structure('shared'),
} satisfies Record<string, Part>;

export type PartName = keyof typeof PARTS;

export const USUAL_PARTS: PartName[] = ['peb', 'teb', 'eprocess', 'ethread', 'registers'];

export function inspectAsText(subject: Subject, parts: readonly PartName[]): string {
  return parts
    .map((name) => `${(PARTS[name].text(subject) ?? [`There is no ${name} at this point`]).join('\n')}\n`)
    .join('\n');
}

export function inspectAsData(subject: Subject, parts: readonly PartName[]): Record<string, unknown> {
  return Object.fromEntries(parts.map((name) => [name, PARTS[name].data(subject) ?? null]));
}
