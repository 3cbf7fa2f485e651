// Names for addresses inside the structures that Windows shares with a program, such as `PEB.BeingDebugged`.
import type { Kernel } from '../../kernel/kernel.js';
import * as layouts from '../../kernel/layouts/index.js';
import { USER_SHARED_DATA } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { listRecords } from '../../kernel/rtl/list.js';
import { type AnyStruct, sizeOf } from '../../kernel/rtl/struct.js';
import { intercept } from '../../machine/inspection/intercept.js';
import { peek } from '../../machine/inspection/peek.js';
import { members, ofWidth, type Place } from '../../machine/inspection/structures.js';

const MOST_MODULES = 1024;

function structuresOf(process: Process): Place<AnyStruct>[] {
  const memory = new PassiveMemory(process);
  const peb = layouts.PEB.at(memory, process.eprocess.Peb);
  const entries: number[] = [];
  peek(() => {
    for (const entry of listRecords(layouts.PEB_LDR_DATA.at(memory, peb.Ldr).InLoadOrderModuleList, 0))
      if (entries.push(entry) === MOST_MODULES) break;
  });
  return [
    { type: layouts.PEB, address: peb.address },
    { type: layouts.KUSER_SHARED_DATA, address: USER_SHARED_DATA },
    { type: layouts.PEB_LDR_DATA, address: peb.Ldr },
    { type: layouts.RTL_USER_PROCESS_PARAMETERS, address: peb.ProcessParameters },
    ...process.threads.map(({ tcb }) => ({ type: layouts.TEB, address: tcb.Teb })),
    ...entries.map((address) => ({ type: layouts.LDR_DATA_TABLE_ENTRY, address })),
  ].flatMap(({ type, address }) => (address === 0 ? [] : { type: ofWidth(type, process.pointerSize), address }));
}

const holds = (place: Place, address: number): boolean =>
  address >= place.address && address < place.address + sizeOf(place.type);

/** An access that is as large as a field is to that field, and not to its first part. */
function pathTo(place: Place, address: number, length: number): string {
  if (address === place.address && length >= sizeOf(place.type)) return '';
  const member = members(place).find((each) => holds(each, address));
  if (!member) return address === place.address ? '' : `+0x${hex(address - place.address, 1)}`;
  return `${member.name.startsWith('[') ? '' : '.'}${member.name}${pathTo(member, address, length)}`;
}

export class Labels {
  private known: { process: Process; structures: Place<AnyStruct>[] } | undefined;

  /** Structures come and go only in APIs and at events. */
  constructor(kernel: Kernel) {
    kernel.events.listeners.add(() => this.forget());
    intercept(kernel, (call, proceed) => {
      this.forget();
      return proceed(call);
    });
  }

  of(process: Process, address: number, length: number): string | undefined {
    if (this.known?.process !== process) this.known = { process, structures: structuresOf(process) };
    const structure = this.known.structures.find((each) => holds(each, address));
    return structure && structure.type.name.slice(1) + pathTo(structure, address, length);
  }

  private forget(): void {
    this.known = undefined;
  }
}
