// The common structures that a call is given or fills in, by the type of the parameter that points to one.
import { SECURITY_ATTRIBUTES } from '../../dlls/api/objects.js';
import { readGuid } from '../../dlls/guid.js';
import { SYSTEMTIME } from '../../dlls/ntdll/rtl/calendar.js';
import { registersOfContext } from '../../kernel/ke/registers.js';
import { PROCESS_INFORMATION, STARTUPINFO } from '../../kernel/layouts/creation.js';
import { CLIENT_ID, CONTEXT } from '../../kernel/layouts/index.js';
import { MEMORY_BASIC_INFORMATION } from '../../kernel/layouts/memory.js';
import { MSG, POINT, RECT, WNDCLASS, WNDCLASSEX } from '../../kernel/layouts/user.js';
import type { AnyStruct } from '../../kernel/rtl/struct.js';
import { nameOfConstant } from '../../machine/inspection/constants.js';
import { peekIn, socketAddressAt } from '../../machine/inspection/intercept.js';
import { readValue } from '../../machine/inspection/structures.js';
import { formatValue } from './arguments.js';
import { type Describe, describeHandle, textAt } from './values.js';

/** In WIN32_FIND_DATA. */
const FILE_NAME_OFFSET = 44;
/** Of a CONTEXT: those that say where a thread will start. */
const SHOWN_REGISTERS = ['eip', 'esp', 'eax', 'ebx', 'ecx', 'edx'] as const;

/** By a field's name. */
const FIELDS: [RegExp, Describe][] = [
  [/^lp(sz\w+Name|Desktop|Title)$/, (call, address) => textAt(call, address)],
  [/^h(Std\w+|Process|Thread)$/, describeHandle],
  [/Protect$/, (_, value) => nameOfConstant('PAGE', value)],
  [/^(w[A-Z]\w+|Unique\w+|dw\w+Id|[xy]|left|top|right|bottom)$/, (_, value) => `${value}`],
];

/** Those that are not zero. */
const fieldsOf =
  (type: AnyStruct): Describe =>
  (call, address) =>
    peekIn(call, (memory) => {
      const values = Object.entries(readValue(memory, { type: type.forPointers(memory.pointerSize), address }));
      const shown = values.flatMap(([name, value]) => {
        const describe = FIELDS.find(([pattern]) => pattern.test(name))?.[1];
        return value ? `${name}=${describe?.(call, Number(value)) ?? formatValue(value, false)}` : [];
      });
      return `{${shown.join(', ')}}`;
    });

const socketAddress: Describe = (call, pointer) => {
  const found = socketAddressAt(call, pointer);
  return found && `{${found.host} port ${found.port}}`;
};

const context: Describe = (call, address) =>
  peekIn(call, (memory) => {
    const registers = registersOfContext(CONTEXT.at(memory, address));
    const prefix = memory.pointerSize === 8 ? 'R' : 'E';
    const shown = SHOWN_REGISTERS.filter((name) => registers[name] !== 0);
    return `{${shown.map((name) => `${prefix}${name.slice(1)}=${formatValue(registers[name], false)}`).join(', ')}}`;
  });

const handlesOfChild: Describe = (call, address) =>
  peekIn(call, (memory) => {
    const { hProcess, hThread } = PROCESS_INFORMATION.at(memory, address);
    return `{${[hProcess, hThread].map((handle) => describeHandle(call, handle)).join(', ')}}`;
  });

const guid: Describe = (call, address) => peekIn(call, (memory) => `{${readGuid(memory, address)}}`);
const foundFile: Describe = (call, address) => `{cFileName=${textAt(call, address + FILE_NAME_OFFSET)}}`;

/** Each is tried on `Function TYPE name`, for what the structure holds before the call, or after it. */
export const structureRules = (): Record<'given' | 'filled', [RegExp, Describe][]> => ({
  given: [
    [/ LPSECURITY_ATTRIBUTES /, fieldsOf(SECURITY_ATTRIBUTES)],
    [/^Create\S+ LPSTARTUPINFO /, fieldsOf(STARTUPINFO)],
    [/^Register\S+ LPWNDCLASS /, fieldsOf(WNDCLASS)],
    [/^Register\S+ LPWNDCLASSEX /, fieldsOf(WNDCLASSEX)],
    [/^(Dispatch|Translate|IsDialog)\S+ LPMSG /, fieldsOf(MSG)],
    [/^(Set|SystemTimeTo)\S+ LPSYSTEMTIME lpSystemTime/, fieldsOf(SYSTEMTIME)],
    [/ LPCRECT /, fieldsOf(RECT)],
    [/^NtOpen\S+ PCLIENT_ID /, fieldsOf(CLIENT_ID)],
    [/^(Set|NtSet|NtContinue|NtCreate)\S* L?PCONTEXT /, context],
    [/^(\w*onnect(Ex)?|bind|sendto|WSASendTo) sockaddr\* /, socketAddress],
    [/ REF(IID|CLSID) /, guid],
  ],
  filled: [
    [/ LPPROCESS_INFORMATION /, handlesOfChild],
    [/^GetStartupInfo\S+ LPSTARTUPINFO /, fieldsOf(STARTUPINFO)],
    [/^(Get|Peek)Message\S+ LPMSG /, fieldsOf(MSG)],
    [/^(Get(System|Local)Time|FileTimeTo\S+) LPSYSTEMTIME /, fieldsOf(SYSTEMTIME)],
    [/ PMEMORY_BASIC_INFORMATION /, fieldsOf(MEMORY_BASIC_INFORMATION)],
    [/ LPRECT /, fieldsOf(RECT)],
    [/ LPPOINT /, fieldsOf(POINT)],
    [/^NtCreate\S+ PCLIENT_ID /, fieldsOf(CLIENT_ID)],
    [/^(Nt)?Get\S+ L?PCONTEXT /, context],
    [/^(accept|recvfrom|get(sock|peer)name) sockaddr\* /, socketAddress],
    [/ LPWIN32_FIND_DATA /, foundFile],
  ],
});
