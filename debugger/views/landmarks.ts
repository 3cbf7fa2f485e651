// The structures that can be found from a process and a thread, so that an address can be told by what lies there.
import type { Kernel } from '../../kernel/kernel.js';
import * as layouts from '../../kernel/layouts/index.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { printable } from '../../kernel/rtl/format.js';
import { listRecords } from '../../kernel/rtl/list.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import type { AnyStruct, Located } from '../../kernel/rtl/struct.js';
import { CSR_NT_SESSION, CSR_PROCESS, CSR_THREAD, W32PROCESS } from '../../kernel/subsystem/records.js';
import { peek } from '../../machine/inspection/peek.js';
import { type Place, wellKnown } from '../../machine/inspection/structures.js';
import { nameOf, type Subject, type Who } from '../../machine/inspection/subject.js';
import type { StructureName } from '../../machine/library/types.js';

export interface Landmark extends Place<AnyStruct> {
  /** Printable. It tells this one from the others of a subject, and stays the same from one subject to the next. */
  name: string;
  /** Whose it is, if not the subject's. */
  owner?: Who;
}

const MOST_RECORDS = 256;

/** `which` tells it from others of its type. */
export function landmark(type: AnyStruct, address: number, which?: string): Landmark {
  return { type, address, name: type.name.slice(1) + (which ? ` (${printable(which)})` : '') };
}

function named(subject: Subject, ...names: StructureName[]): Landmark[] {
  return names.flatMap((name) => wellKnown(name, subject) ?? []).map(({ type, address }) => landmark(type, address));
}

/** As many as can be read. */
function records(head: Located, linkOffset: number): number[] {
  const found: number[] = [];
  peek(() => {
    for (const address of listRecords(head, linkOffset)) if (found.push(address) === MOST_RECORDS) break;
  });
  return found;
}

function moduleEntries(subject: Subject): Landmark[] {
  const { LDR_DATA_TABLE_ENTRY, PEB_LDR_DATA } = layouts;
  const memory = new PassiveMemory(subject.process);
  const ldr = wellKnown('ldr', subject);
  return (ldr ? records(PEB_LDR_DATA.at(memory, ldr.address).InLoadOrderModuleList, 0) : []).map((address) => {
    const name = peek(() => readUnicodeString(LDR_DATA_TABLE_ENTRY.at(memory, address).BaseDllName));
    return landmark(LDR_DATA_TABLE_ENTRY.in(memory), address, name);
  });
}

function subsystemRecords({ process, thread }: Subject): Landmark[] {
  const { kernel, eprocess } = process;
  const record = kernel.subsystem.clients.get(process)?.record;
  if (!record) return [];
  const own = records(record.ThreadList, CSR_THREAD.offsetOf('Link')).find(
    (address) => peek(() => CSR_THREAD.at(kernel.memory, address).ClientId.UniqueThread) === thread?.id,
  );
  return [
    landmark(CSR_PROCESS, record.address),
    landmark(CSR_THREAD, own ?? 0),
    landmark(W32PROCESS, eprocess.Win32Process),
  ];
}

/** Those that belong to the subject, and exist. */
export function landmarksOf(subject: Subject): Landmark[] {
  const { process, thread } = subject;
  return [
    ...named(subject, 'peb', 'teb', 'eprocess', 'ethread', 'trapframe', 'token'),
    landmark(layouts.HANDLE_TABLE, process.eprocess.ObjectTable),
    landmark(layouts.OBJECT_HEADER, process.header.address, 'process'),
    landmark(layouts.OBJECT_HEADER, thread?.header.address ?? 0, 'thread'),
    landmark(layouts.EJOB, process.eprocess.Job),
    ...subsystemRecords(subject),
    ...named(subject, 'parameters', 'ldr'),
    ...moduleEntries(subject),
  ].filter(({ address }) => address !== 0);
}

/** The system's lists that a new process joins. */
export function listHeads({ ps, subsystem }: Kernel): Landmark[] {
  return [
    { type: layouts.LIST_ENTRY, address: ps.activeProcessHead.address, name: 'PsActiveProcessHead' },
    landmark(CSR_NT_SESSION, subsystem.session.address),
  ];
}

/** Those that belong to no process. */
export function systemLandmarks(subject: Subject): Landmark[] {
  return [...named(subject, 'kpcr', 'shared'), ...listHeads(subject.process.kernel)];
}

/** Those of other processes and threads, to which the subject's lists lead. */
export function neighboursOf({ process: own }: Subject): Landmark[] {
  const { ps, subsystem } = own.kernel;
  const ofThreads = (process: Process): Landmark[] =>
    process.threads.flatMap(({ address, id, ids, tcb }) => [
      { ...landmark(layouts.ETHREAD, address, `thread ${id}`), owner: ids },
      {
        ...landmark(layouts.TEB.forPointers(process.pointerSize), process === own ? tcb.Teb : 0, `thread ${id}`),
        owner: ids,
      },
    ]);
  return [ps.idle, ...ps.processes]
    .flatMap((process) =>
      [
        landmark(layouts.EPROCESS, process.address, `${nameOf(process)} ${process.id}`),
        landmark(CSR_PROCESS, subsystem.clients.get(process)?.record?.address ?? 0, `${nameOf(process)} ${process.id}`),
        ...ofThreads(process),
      ].map((each) => ({ owner: { pid: process.id }, ...each })),
    )
    .filter(({ address }) => address !== 0);
}
