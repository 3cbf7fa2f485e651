// NT's older reader/writer lock. Its writer may take it again in either way, and readers do not wait for writers who wait.
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { hex } from '../../../kernel/rtl/format.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { initializeCriticalSection } from './critical-section.js';
import { releaseAny, Sleepers } from './sleepers.js';

const RTL_RESOURCE = struct('_RTL_RESOURCE', {
  CriticalSection: RTL_CRITICAL_SECTION,
  SharedSemaphore: 'Handle',
  NumberOfWaitingShared: 'Uint4B',
  ExclusiveSemaphore: 'Handle',
  NumberOfWaitingExclusive: 'Uint4B',
  /** The readers, or minus the writer's depth. */
  NumberOfActive: 'Int4B',
  ExclusiveOwnerThread: 'Handle',
  Flags: 'Uint4B',
  DebugInfo: 'Ptr Void',
});

class ResourceSleepers extends Sleepers {}

function tryAcquire({ memory, thread }: Call, address: number, shared: boolean): boolean {
  const resource = RTL_RESOURCE.at(memory, address);
  const active = resource.NumberOfActive;
  if (active < 0 ? resource.ExclusiveOwnerThread !== thread.id : active > 0 && !shared) return false;
  resource.NumberOfActive += shared && active >= 0 ? 1 : -1;
  if (!shared) resource.ExclusiveOwnerThread = thread.id;
  return true;
}

const acquire = (shared: boolean) =>
  function* (call: Call, address: number, waits: boolean): Routine<boolean> {
    while (!tryAcquire(call, address, shared)) {
      if (!waits) return false;
      yield* call.process.state(ResourceSleepers).sleep(call, address, () => `resource ${hex(address)}`);
    }
    return true;
  };

function setActive(call: Call, address: number, change: (active: number) => number): Routine | undefined {
  const resource = RTL_RESOURCE.at(call.memory, address);
  resource.NumberOfActive = change(resource.NumberOfActive);
  if (resource.NumberOfActive < 0) return undefined;
  resource.ExclusiveOwnerThread = 0;
  return releaseAny(call, call.process.state(ResourceSleepers).wakeAll(address));
}

const leave = (call: Call, address: number) => setActive(call, address, (active) => active - Math.sign(active));

export const resources: Declaration[] = [
  stdcall('void RtlInitializeResource(PRTL_RESOURCE Resource)', ({ memory }, address) => {
    RTL_RESOURCE.initialize(memory, address);
    initializeCriticalSection(memory, address);
  }),
  stdcall('void RtlDeleteResource(PRTL_RESOURCE Resource)', ({ memory }, address) => {
    RTL_RESOURCE.initialize(memory, address);
  }),
  stdcall('BOOLEAN RtlAcquireResourceShared(PRTL_RESOURCE Resource, BOOLEAN Wait)', acquire(true)),
  stdcall('BOOLEAN RtlAcquireResourceExclusive(PRTL_RESOURCE Resource, BOOLEAN Wait)', acquire(false)),
  stdcall('void RtlReleaseResource(PRTL_RESOURCE Resource)', leave),
  stdcall('void RtlConvertExclusiveToShared(PRTL_RESOURCE Resource)', (call, address) =>
    setActive(call, address, Math.abs),
  ),
  stdcall('void RtlConvertSharedToExclusive(PRTL_RESOURCE Resource)', function* (call, address) {
    yield* leave(call, address) ?? [];
    yield* acquire(false)(call, address, true);
  }),
];
