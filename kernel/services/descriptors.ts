// The service tables in the kernel's memory. Every call goes through them, so an entry that is changed is obeyed.
import type { Globals } from '../layouts/globals.js';
import { SECOND_SERVICES, SECOND_TABLE, serviceAddress, serviceNumberAt } from '../layouts/routines.js';
import { BugCheck } from '../rtl/bug-check.js';
import { assign } from '../rtl/struct.js';
import { XP_SERVICES } from './numbers.js';
import { allServices, findService, type Service } from './table.js';

export class ServiceTables {
  private readonly first: number;
  private readonly second: number;

  constructor(private readonly globals: Globals) {
    const { memory, KiArgumentTable, KeServiceDescriptorTable, KeServiceDescriptorTableShadow: shadow } = globals;
    this.first = globals.KiServiceTable.address;
    this.second = globals.W32pServiceTable.address;
    const services = allServices();
    const added = services.length - XP_SERVICES.length;
    if (added > SECOND_SERVICES) throw new Error('the second service table is full');
    for (const { number } of services) memory.setU32(this.entryOf(number), serviceAddress(number));
    memory.write(
      KiArgumentTable.address,
      Uint8Array.from(XP_SERVICES, ({ argumentCount }) => 4 * argumentCount),
    );
    for (const table of [KeServiceDescriptorTable, shadow])
      assign(table.get(0), { Base: this.first, Limit: XP_SERVICES.length, Number: KiArgumentTable.address });
    assign(shadow.get(1), { Base: this.second, Limit: added });
  }

  /** The service that the table has under this one's number. */
  route(service: Service): Service {
    // The table is by x86's numbers.
    if (service.pointerSize === 8)
      return findService(this.route(findService(service.name) as Service).name, 8) as Service;
    const entry = this.entryOf(service.number);
    const address = this.globals.memory.u32(entry);
    const found = address === serviceAddress(service.number) ? service : findService(serviceNumberAt(address));
    if (found) return found;
    throw new BugCheck(
      'KMODE_EXCEPTION_NOT_HANDLED',
      entry,
      `in the service table leads ${service.name} to no service`,
    );
  }

  private entryOf(number: number): number {
    return number < SECOND_TABLE ? this.first + 4 * number : this.second + 4 * (number - SECOND_TABLE);
  }
}
