// Asking the kernel for an information class, with the buffer on the stack or, for a list, on the heap.

import { KUSER_SHARED_DATA, UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { PROCESS_BASIC_INFORMATION, THREAD_BASIC_INFORMATION } from '../../../kernel/layouts/process-information.js';
import { USER_SHARED_DATA } from '../../../kernel/mm/constants.js';
import { ProcessClass, type SystemClass, ThreadClass } from '../../../kernel/ps/constants.js';
import { sizeOfValue } from '../../../kernel/rtl/cell.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import type { Fields, Struct, ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, nt, type Routine } from '../../api/index.js';
import { answerOf } from '../rtl/answers.js';

type Query = (buffer: number, length: number, returned: number) => Routine<number>;
type Setting = (buffer: number, length: number) => Routine<number>;
type Scalar = 'ULONG' | 'LONG' | 'ULONG_PTR' | 'HANDLE';

/** One class of one subject. */
export class Information {
  constructor(
    private readonly call: Call,
    private readonly query: Query,
    private readonly setting?: Setting,
  ) {}

  *record<F extends Fields>(type: Struct<F>, values?: Partial<ViewOf<Struct<F>>>): Routine<ViewOf<Struct<F>>> {
    const view = this.call.local(type, values);
    yield* this.query(view.address, type.in(view.memory).size, 0);
    return view;
  }

  *value(type: Scalar = 'ULONG'): Routine<number> {
    const cell = this.call.cell(type);
    yield* this.query(cell.address, sizeOfValue(cell.memory, cell.kind), 0);
    return cell.value;
  }

  text(): Routine<string> {
    return this.list((buffer) => readUnicodeString(UNICODE_STRING.at(this.call.memory, buffer)));
  }

  /** For an answer of any size. The buffer lasts only while `read` runs. */
  list<Result>(read: (buffer: number, size: number) => Result, firstSize?: number): Routine<Result> {
    return answerOf(this.call, (buffer, size, needed) => this.query(buffer, size, needed.address), read, firstSize);
  }

  setRecord<F extends Fields>(type: Struct<F>, values: Partial<ViewOf<Struct<F>>>): Routine<number> {
    return (this.setting as Setting)(this.call.local(type, values).address, type.in(this.call.memory).size);
  }

  setValue(value: number | boolean, type: Scalar = 'ULONG'): Routine<number> {
    const cell = this.call.cell(type, value);
    return (this.setting as Setting)(cell.address, sizeOfValue(cell.memory, cell.kind));
  }
}

export const ofProcess = (call: Call, handle: number, kind: ProcessClass): Information =>
  new Information(
    call,
    (...output) => nt.NtQueryInformationProcess(call, handle, kind, ...output),
    (...input) => nt.NtSetInformationProcess(call, handle, kind, ...input),
  );

export const ofThread = (call: Call, handle: number, kind: ThreadClass): Information =>
  new Information(
    call,
    (...output) => nt.NtQueryInformationThread(call, handle, kind, ...output),
    (...input) => nt.NtSetInformationThread(call, handle, kind, ...input),
  );

export const ofSystem = (call: Call, kind: SystemClass): Information =>
  new Information(call, (...output) => nt.NtQuerySystemInformation(call, kind, ...output));

export const sharedData = ({ memory }: Call): ViewOf<typeof KUSER_SHARED_DATA> =>
  KUSER_SHARED_DATA.at(memory, USER_SHARED_DATA);

export const basicsOfProcess = (call: Call, handle: number): Routine<ViewOf<typeof PROCESS_BASIC_INFORMATION>> =>
  ofProcess(call, handle, ProcessClass.Basic).record(PROCESS_BASIC_INFORMATION);

export const basicsOfThread = (call: Call, handle: number): Routine<ViewOf<typeof THREAD_BASIC_INFORMATION>> =>
  ofThread(call, handle, ThreadClass.Basic).record(THREAD_BASIC_INFORMATION);
