// ntdll's functions for environment blocks. NULL stands for the process's own.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { STATUS_BUFFER_TOO_SMALL, STATUS_SUCCESS, STATUS_VARIABLE_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { readEnvironment } from '../../../kernel/subsystem/parameters.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import {
  allVariables,
  expandIn,
  findVariable,
  setVariable,
  storeBlock,
  withVariable,
} from '../../kernel32/environment/variables.js';
import { readCounted, storeCounted } from './strings.js';

const variablesIn = (call: Call, block: number): string[] =>
  block ? readEnvironment(call.memory, block) : allVariables(call.process);

export const environmentBlocks: Declaration[] = [
  stdcall(
    'NTSTATUS RtlCreateEnvironment(BOOLEAN CloneCurrentEnvironment, PVOID* Environment)',
    ({ memory, process }, clones, result) => {
      memory.setU32(result, storeBlock(process, 0, clones ? allVariables(process) : []));
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDestroyEnvironment(PVOID Environment)', (call, block) => {
    call.process.vm.release(block);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS RtlQueryEnvironmentVariable_U(PVOID Environment, PUNICODE_STRING Name, PUNICODE_STRING Value)',
    (call, block, name, result) => {
      const value = findVariable(variablesIn(call, block), readCounted(call, name, WIDE));
      UNICODE_STRING.at(call.memory, result).Length = 2 * (value?.length ?? 0);
      return value === undefined
        ? STATUS_VARIABLE_NOT_FOUND
        : storeCounted(call, result, value, WIDE, false, STATUS_BUFFER_TOO_SMALL);
    },
  ),
  stdcall(
    'NTSTATUS RtlSetEnvironmentVariable(PVOID* Environment, PUNICODE_STRING Name, PUNICODE_STRING Value)',
    (call, pointer, name, value) => {
      const { memory, process } = call;
      const change = [readCounted(call, name, WIDE), value ? readCounted(call, value, WIDE) : null] as const;
      const block = pointer && memory.u32(pointer);
      if (pointer)
        memory.setU32(pointer, storeBlock(process, block, withVariable(readEnvironment(memory, block), ...change)));
      else setVariable(process, ...change);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlExpandEnvironmentStrings_U(PVOID Environment, PUNICODE_STRING Source, PUNICODE_STRING Destination, PULONG ReturnedLength)',
    (call, block, source, result, needed) => {
      const text = expandIn(variablesIn(call, block), readCounted(call, source, WIDE));
      call.output(needed, 2 * (text.length + 1));
      return storeCounted(call, result, text, WIDE, false, STATUS_BUFFER_TOO_SMALL);
    },
  ),
];
