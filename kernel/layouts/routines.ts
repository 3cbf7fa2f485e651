// The .text section of ntoskrnl.exe. The kernel's code runs on the host, so a routine has an address but no instructions.

export const KERNEL_BASE = 0x804d7000;
export const TEXT_START = KERNEL_BASE + 0x1000;
const ROUTINE_SIZE = 8;

/** How many services each of the two tables has room for. The second's numbers begin at SECOND_TABLE. */
export const FIRST_SERVICES = 284;
export const SECOND_SERVICES = 512;
export const SECOND_TABLE = 0x1000;

/** The processor's exceptions, by vector. */
export const TRAPS = Array.from({ length: 0x14 }, (_, n) => `KiTrap${n.toString(16).toUpperCase().padStart(2, '0')}`);

const NAMED = [
  'KiSystemService',
  'KiFastCallEntry',
  'KiRaiseSecurityCheckFailure',
  'KiThreadStartup',
  'PspSystemThreadStartup',
  'KiIdleLoop',
  'KeBalanceSetManager',
  'KiSwapContext',
  'KiSwapThread',
  'KiSuspendThread',
  'KeDelayExecutionThread',
  'KeWaitForSingleObject',
  'KeWaitForMultipleObjects',
  'KeRemoveQueue',
  'KiDispatchException',
  'PspExitThread',
  'DbgkpQueueMessage',
  'IopSynchronousServiceTail',
  'LpcRequestWaitReplyPort',
  'LpcpReceiveMessage',
  'xxxSleepThread',
] as const;

export type RoutineName = (typeof NAMED)[number];
export const ROUTINES: readonly string[] = [...TRAPS, ...NAMED];

const SERVICES_START = TEXT_START + ROUTINES.length * ROUTINE_SIZE;
export const TEXT_SIZE = (ROUTINES.length + FIRST_SERVICES + SECOND_SERVICES) * ROUTINE_SIZE;

export const addressAtIndex = (index: number): number => TEXT_START + index * ROUTINE_SIZE;
export const routineAddress = (name: RoutineName): number => addressAtIndex(ROUTINES.indexOf(name));

export const serviceAddress = (number: number): number =>
  SERVICES_START + (number < SECOND_TABLE ? number : number - SECOND_TABLE + FIRST_SERVICES) * ROUTINE_SIZE;

/** The reverse. For an address that is no service's, it gives a number that no service has. */
export function serviceNumberAt(address: number): number {
  const index = (address - SERVICES_START) / ROUTINE_SIZE;
  return index < FIRST_SERVICES ? index : index - FIRST_SERVICES + SECOND_TABLE;
}
