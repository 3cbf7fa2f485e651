// How the processors are related: one package in one node, with one thread to a core and no cache to describe.
import type { Kernel } from '../../kernel.js';
import {
  GROUP_RELATIONSHIP,
  PROCESSOR_RELATIONSHIP,
  SYSTEM_CPU_SET_INFORMATION,
  SYSTEM_LOGICAL_PROCESSOR_INFORMATION,
} from '../../layouts/system-information.js';
import { PROCESS_QUERY_INFORMATION, SystemClass } from '../../ps/constants.js';
import { Process } from '../../ps/process.js';
import { STATUS_BUFFER_TOO_SMALL, STATUS_INVALID_PARAMETER } from '../../rtl/status.js';
import { type Classes, givesList, type Request, requireRoom, serve } from '../classes.js';
import { service } from '../declare.js';

const enum Relation {
  ProcessorCore = 0,
  NumaNode = 1,
  ProcessorPackage = 3,
  Group = 4,
  All = 0xffff,
}
const FIRST_CPU_SET = 0x100;

const topology = ({ scheduler: { processors, activeMask } }: Kernel) => [
  ...processors.map(({ mask }) => ({ Relationship: Relation.ProcessorCore, ProcessorMask: mask })),
  { Relationship: Relation.ProcessorPackage, ProcessorMask: activeMask },
  { Relationship: Relation.NumaNode, ProcessorMask: activeMask },
];

export const listsRelations = givesList(SYSTEM_LOGICAL_PROCESSOR_INFORMATION, topology);

function listRelationsEx(request: Request<number>): void {
  const { memory, kernel, buffer } = request;
  const isWanted = (relation: Relation): boolean => [Relation.All, relation].includes(request.open());
  const parts = topology(kernel).filter(({ Relationship }) => isWanted(Relationship));
  const { size: Size } = PROCESSOR_RELATIONSHIP.in(memory);
  const groupSize = isWanted(Relation.Group) ? GROUP_RELATIONSHIP.in(memory).size : 0;
  requireRoom(request, parts.length * Size + groupSize);
  for (const [index, { Relationship, ProcessorMask }] of parts.entries()) {
    const entry = PROCESSOR_RELATIONSHIP.initialize(memory, buffer + index * Size, {
      Relationship,
      Size,
      GroupCount: 1,
    });
    entry.GroupMask.Mask = ProcessorMask;
  }
  if (groupSize === 0) return;
  GROUP_RELATIONSHIP.initialize(memory, buffer + parts.length * Size, {
    Relationship: Relation.Group,
    Size: groupSize,
    MaximumGroupCount: 1,
    ActiveGroupCount: 1,
    MaximumProcessorCount: kernel.options.cpus,
    ActiveProcessorCount: kernel.options.cpus,
    ActiveProcessorMask: kernel.scheduler.activeMask,
  });
}

const listsCpuSets = givesList(
  SYSTEM_CPU_SET_INFORMATION,
  (process: number, { handles, kernel }) => {
    if (process) handles.get(process, Process, PROCESS_QUERY_INFORMATION);
    return kernel.scheduler.processors.map(({ number }) => ({
      Size: SYSTEM_CPU_SET_INFORMATION.size,
      Id: FIRST_CPU_SET + number,
      LogicalProcessorIndex: number,
      CoreIndex: number,
    }));
  },
  STATUS_BUFFER_TOO_SMALL,
);

/** The subject is the query's input. */
const QUERIES: Classes<number> = {
  [SystemClass.LogicalProcessorEx]: listRelationsEx,
  [SystemClass.CpuSet]: listsCpuSets,
};

export const topologyServices = [
  service(
    `NTSTATUS NtQuerySystemInformationEx(SYSTEM_INFORMATION_CLASS SystemInformationClass, _In_opt_ PULONG Input,
      ULONG InputLength, PVOID SystemInformation, ULONG SystemInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, kind, input, inputLength, buffer, length, returned) =>
      input.isAbsent || inputLength < 4
        ? STATUS_INVALID_PARAMETER
        : serve(QUERIES, kind, { ...call, buffer, length, returned, open: () => input.value }),
  ),
];
