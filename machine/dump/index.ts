// The kinds of dump, for the command line, the prompt and the library.
import { MinintError } from '../error.js';
import type { Subject } from '../inspection/subject.js';
import type { DumpKind } from '../library/machine-types.js';
import { imageDump } from './image.js';
import { crashDump, physicalDump } from './machine.js';
import { minidump } from './minidump.js';
import type { Dump } from './pieces.js';

export const DUMP_KINDS: Record<DumpKind, { summary: string; make(subject: Subject): Dump }> = {
  physical: { summary: "the machine's RAM", make: physicalDump },
  crash: { summary: 'a complete memory dump', make: crashDump },
  process: { summary: 'a minidump with full memory', make: minidump },
  image: { summary: "the program's image, as a PE file with its imports rebuilt", make: imageDump },
};

export function makeDump(kind: string, subject: Subject): Dump {
  if (Object.hasOwn(DUMP_KINDS, kind)) return DUMP_KINDS[kind as DumpKind].make(subject);
  throw new MinintError(`there is no kind of dump "${kind}"; choose from ${Object.keys(DUMP_KINDS).join(', ')}`);
}
