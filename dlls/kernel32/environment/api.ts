// The environment, the command line and the start-up information.

import { STARTUPINFO } from '../../../kernel/layouts/creation.js';
import type { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { encodeEnvironment, readEnvironment } from '../../../kernel/rtl/parameters.js';
import { ANSI, readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_ENVVAR_NOT_FOUND, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { STARTF_USESTDHANDLES } from '../../../kernel/subsystem/constants.js';
import { alias, type Call, type Declaration, INVALID_HANDLE_VALUE, ntdll, stdcall, viaWide } from '../../api/index.js';
import {
  allVariables,
  createBlock,
  expandVariables,
  getVariable,
  setVariable,
} from '../../ntdll/environment/variables.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';

/** ANSI copies of the strings in the parameter block, made once each. */
class AnsiCopies {
  private readonly copies = new Map<number, number>();

  constructor(private readonly process: Call['process']) {}

  of(string: ViewOf<typeof UNICODE_STRING>): number {
    const copy =
      this.copies.get(string.address) ?? allocateCopy(this.process, ANSI.encode(`${readUnicodeString(string)}\0`));
    this.copies.set(string.address, copy);
    return copy;
  }
}

/** kernel32 remembers where it is, and does not notice a change to the parameters. */
class CommandLine {
  readonly address: number;

  constructor({ parameters }: Call['process']) {
    this.address = parameters.CommandLine.Buffer;
  }
}

const inCallersForm = (call: Call, string: ViewOf<typeof UNICODE_STRING>): number =>
  call.text === WIDE ? string.Buffer : call.process.state(AnsiCopies).of(string);

export const environment: Declaration[] = [
  stdcall('LPTSTR GetCommandLine[AW]()', (call) =>
    call.text === WIDE
      ? call.process.state(CommandLine).address
      : inCallersForm(call, call.process.parameters.CommandLine),
  ),
  stdcall('void GetStartupInfo[AW](LPSTARTUPINFO lpStartupInfo)', (call, pointer) => {
    const { parameters } = call.process;
    const handle = (value: number): number =>
      parameters.WindowFlags & STARTF_USESTDHANDLES ? value : INVALID_HANDLE_VALUE;
    STARTUPINFO.initialize(call.memory, pointer, {
      cb: STARTUPINFO.in(call.memory).size,
      lpReserved: inCallersForm(call, parameters.ShellInfo),
      lpDesktop: inCallersForm(call, parameters.DesktopInfo),
      lpTitle: inCallersForm(call, parameters.WindowTitle),
      dwX: parameters.StartingX,
      dwY: parameters.StartingY,
      dwXSize: parameters.CountX,
      dwYSize: parameters.CountY,
      dwXCountChars: parameters.CountCharsX,
      dwYCountChars: parameters.CountCharsY,
      dwFillAttribute: parameters.FillAttribute,
      dwFlags: parameters.WindowFlags,
      wShowWindow: parameters.ShowWindowFlags,
      cbReserved2: parameters.RuntimeData.Length,
      lpReserved2: parameters.RuntimeData.Buffer,
      hStdInput: handle(parameters.StandardInput),
      hStdOutput: handle(parameters.StandardOutput),
      hStdError: handle(parameters.StandardError),
    });
  }),
  stdcall(
    'DWORD GetEnvironmentVariable[AW](LPCTSTR lpName, LPTSTR lpBuffer, DWORD nSize)',
    (call, name, buffer, size) => {
      const value = getVariable(call.process, name ?? '');
      if (value === undefined) throw new Win32Error(ERROR_ENVVAR_NOT_FOUND);
      return call.text.writeIfFits(call.memory, buffer, size, value);
    },
  ),
  viaWide('BOOL SetEnvironmentVariable[AW](LPCTSTR lpName, LPCTSTR lpValue)', function* (call, name, value) {
    yield* setVariable(call, name ?? '', value);
    return true;
  }),
  stdcall('LPTCH GetEnvironmentStrings[AW]()', ({ process, text }) =>
    allocateCopy(process, text.encode(`${allVariables(process).join('\0')}\0\0`)),
  ),
  alias('GetEnvironmentStrings', 'GetEnvironmentStringsA'),
  stdcall('BOOL FreeEnvironmentStrings[AW](LPTCH penv)', (call, block) => processHeap(call.process).free(block)),
  stdcall('BOOL SetEnvironmentStrings[AW](LPTCH NewEnvironment)', function* (call, block) {
    const variables = readEnvironment(call.memory, block, call.text);
    if (!variables.every((each) => each.includes('=', 1))) throw new Win32Error(ERROR_INVALID_PARAMETER);
    yield* ntdll.RtlSetCurrentEnvironment(call, yield* createBlock(call, encodeEnvironment(variables)), null);
    return true;
  }),
  stdcall(
    'DWORD ExpandEnvironmentStrings[AW](LPCTSTR lpSrc, LPTSTR lpDst, DWORD nSize)',
    (call, source, buffer, size) => {
      const text = expandVariables(call.process, source ?? '');
      call.text.writeIfFits(call.memory, buffer, size, text);
      return text.length + 1;
    },
  ),
];
