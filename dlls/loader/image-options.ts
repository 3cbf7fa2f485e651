// What the execution options and the load configuration change in a new process.
import type { LoadConfig } from '../../images/load-config.js';
import { baseName } from '../../kernel/io/path.js';
import type { Routine } from '../../kernel/ke/routine.js';
import type { Process } from '../../kernel/ps/process.js';
import { imageFileExecutionOption } from '../../kernel/registry/execution-options.js';
import type { Call } from '../api/index.js';
import { getVariable } from '../kernel32/environment/variables.js';

/** FLG_HEAP_ENABLE_TAIL_CHECK, FLG_HEAP_ENABLE_FREE_CHECK and FLG_HEAP_VALIDATE_PARAMETERS. */
const DEBUG_HEAP_FLAGS = 0x70;
const UNITS_PER_MILLISECOND = 10_000n;
const CURRENT_PROCESS = 0xffffffff;
const PROCESS_AFFINITY_MASK = 21;

export function applyProcessOptions(process: Process, config: LoadConfig | undefined): void {
  const { peb } = process;
  const globalFlag = imageFileExecutionOption(process.kernel, baseName(process.path), 'GlobalFlag');
  if (globalFlag !== undefined) peb.NtGlobalFlag = Number(globalFlag);
  else if (peb.BeingDebugged && getVariable(process, '_NO_DEBUG_HEAP') === undefined)
    peb.NtGlobalFlag |= DEBUG_HEAP_FLAGS;
  if (!config) return;
  peb.NtGlobalFlag = (peb.NtGlobalFlag & ~config.globalFlagsClear) | config.globalFlagsSet;
  if (config.criticalSectionDefaultTimeout !== 0)
    peb.CriticalSectionTimeout.QuadPart = -UNITS_PER_MILLISECOND * BigInt(config.criticalSectionDefaultTimeout);
}

/** A mask that names an absent processor is refused whole, and the process keeps the affinity that it inherited. */
export function* applyImageAffinity(call: Call): Routine {
  const mask = call.process.peb.ImageProcessAffinityMask;
  if (mask === 0) return;
  yield* call.withStack(4, (address) => {
    call.memory.setU32(address, mask);
    return call.guest(call.address('NtSetInformationProcess'), [CURRENT_PROCESS, PROCESS_AFFINITY_MASK, address, 4]);
  });
}
