// The steps of process creation in their order, each with its stage. The ids are those of the events.

export const CREATION_STEPS = {
  'image.open': 1,
  'process.eprocess': 2,
  'process.address-space': 2,
  'process.kprocess': 2,
  'process.map-image': 2,
  'process.peb': 2,
  'process.version-override': 2,
  'process.audit': 2,
  'process.job': 2,
  'process.up-system-only': 2,
  'process.image-affinity': 2,
  'process.link': 2,
  'process.handle': 2,
  'thread.stack': 3,
  'thread.count': 3,
  'thread.ethread': 3,
  'thread.id': 3,
  'thread.teb': 3,
  'thread.start-address': 3,
  'thread.kthread': 3,
  'thread.notify': 3,
  'thread.access-check': 3,
  'thread.ready': 3,
  'csrss.restricted-token': 4,
  'csrss.message': 4,
  'csrss.duplicate-handles': 4,
  'csrss.priority-class': 4,
  'csrss.process-block': 4,
  'csrss.exception-port': 4,
  'csrss.debug-port': 4,
  'csrss.thread-block': 4,
  'csrss.thread-list': 4,
  'csrss.session-count': 4,
  'csrss.shutdown-level': 4,
  'csrss.process-list': 4,
  'csrss.w32process': 4,
  'csrss.start-cursor': 4,
  'start.resume': 5,
  'start.ki-thread-startup': 6,
  'start.loader': 6,
  'start.base-process-start': 6,
} as const;

export type StepId = keyof typeof CREATION_STEPS;

/** From each of these steps on, the service that the work is done in. KiThreadStartup runs in none. */
const SERVICE_FROM: Partial<Record<StepId, string>> = {
  'image.open': 'NtCreateSection',
  'process.eprocess': 'NtCreateProcessEx',
  'thread.stack': 'NtAllocateVirtualMemory',
  'thread.count': 'NtCreateThread',
  'csrss.restricted-token': 'NtApplyRestriction',
  'csrss.message': 'NtRequestWaitReplyPort',
  'start.resume': 'NtResumeThread',
  'start.ki-thread-startup': undefined,
  'start.loader': 'NtMapViewOfSection',
  'start.base-process-start': 'NtSetInformationThread',
};

export function serviceOfStep(id: string): string | undefined {
  const ids = Object.keys(CREATION_STEPS) as StepId[];
  const first = ids.slice(0, ids.indexOf(id as StepId) + 1).findLast((each) => each in SERVICE_FROM);
  return first && SERVICE_FROM[first];
}
