// ntdll's functions for environment blocks. NULL stands for the process's own.

import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { encodeEnvironment } from '../../../kernel/rtl/parameters.js';
import { STATUS_BUFFER_TOO_SMALL, STATUS_SUCCESS, STATUS_VARIABLE_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { freePages } from '../memory/virtual.js';
import { readCounted, storeCounted } from '../rtl/strings.js';
import {
  allVariables,
  createBlock,
  expandVariables,
  getVariable,
  replaceEnvironment,
  setVariable,
} from './variables.js';

export const environmentBlocks: Declaration[] = [
  stdcall(
    'NTSTATUS RtlCreateEnvironment(BOOLEAN CloneCurrentEnvironment, _Out_ PVOID* Environment)',
    function* (call, clones, result) {
      result.value = yield* createBlock(call, encodeEnvironment(clones ? allVariables(call.process) : []));
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDestroyEnvironment(PVOID Environment)', function* (call, block) {
    yield* freePages(call, block);
    return STATUS_SUCCESS;
  }),
  stdcall(
    'NTSTATUS RtlSetCurrentEnvironment(PVOID Environment, _Out_opt_ PVOID* PreviousEnvironment)',
    function* (call, block, previous) {
      const old = replaceEnvironment(call.process, block);
      previous.value = old;
      if (previous.isAbsent) yield* freePages(call, old);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlQueryEnvironmentVariable_U(PVOID Environment, PUNICODE_STRING Name, PUNICODE_STRING Value)',
    (call, block, name, result) => {
      const value = getVariable(call.process, readCounted(call, name, WIDE), block);
      UNICODE_STRING.at(call.memory, result).Length = 2 * (value?.length ?? 0);
      return value === undefined
        ? STATUS_VARIABLE_NOT_FOUND
        : storeCounted(call, result, value, WIDE, false, STATUS_BUFFER_TOO_SMALL);
    },
  ),
  stdcall(
    'NTSTATUS RtlSetEnvironmentVariable(_Inout_opt_ PVOID* Environment, PUNICODE_STRING Name, PUNICODE_STRING Value)',
    function* (call, block, name, value) {
      const text = value ? readCounted(call, value, WIDE) : null;
      yield* setVariable(call, readCounted(call, name, WIDE), text, block.isAbsent ? undefined : block);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlExpandEnvironmentStrings_U(PVOID Environment, PUNICODE_STRING Source, PUNICODE_STRING Destination,
      _Out_opt_ PULONG ReturnedLength)`,
    (call, block, source, result, needed) => {
      const text = expandVariables(call.process, readCounted(call, source, WIDE), block);
      needed.value = 2 * (text.length + 1);
      if (needed.isAbsent || needed.value <= UNICODE_STRING.at(call.memory, result).MaximumLength)
        return storeCounted(call, result, text, WIDE, false, STATUS_BUFFER_TOO_SMALL);
      return STATUS_BUFFER_TOO_SMALL;
    },
  ),
];
