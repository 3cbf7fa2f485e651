// Reading a process's modules and heaps out of its memory, as any program with the right to could.
import { LDR_DATA_TABLE_ENTRY, PEB, PEB_LDR_DATA, type UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import type { Fields, Struct, ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE, ERROR_PARTIAL_COPY } from '../../../kernel/rtl/winerror.js';
import { type Call, nt, type Routine } from '../../api/index.js';
import { basicsOfProcess } from '../../ntdll/system/queries.js';

/** The lists are the other process's to damage. */
const LONGEST_LIST = 10_000;
const CHUNK = 512;

type Text = Pick<ViewOf<typeof UNICODE_STRING>, 'Buffer' | 'Length'>;

export interface RemoteModule {
  base: number;
  size: number;
  entryPoint: number;
  loadCount: number;
  name: Text;
  path: Text;
}

export class Remote {
  constructor(
    private readonly call: Call,
    private readonly handle: number,
  ) {}

  /** In load order. */
  *modules(): Routine<RemoteModule[]> {
    const { Ldr } = yield* this.peb();
    if (Ldr === 0) throw new Win32Error(ERROR_PARTIAL_COPY);
    const data = yield* this.record(PEB_LDR_DATA, Ldr);
    const head = Ldr + data.InLoadOrderModuleList.address - data.address;
    const modules: RemoteModule[] = [];
    const entry = this.call.local(LDR_DATA_TABLE_ENTRY);
    for (let link = data.InLoadOrderModuleList.Flink; link !== head; link = entry.InLoadOrderLinks.Flink) {
      if (modules.length === LONGEST_LIST) throw new Win32Error(ERROR_INVALID_HANDLE);
      yield* this.copy(link, entry.address, LDR_DATA_TABLE_ENTRY.in(entry.memory).size);
      const [name, path] = [entry.BaseDllName, entry.FullDllName].map(({ Buffer, Length }) => ({ Buffer, Length }));
      const { DllBase: base, SizeOfImage: size, EntryPoint: entryPoint, LoadCount: loadCount } = entry;
      modules.push({ base, size, entryPoint, loadCount, name, path });
    }
    return modules;
  }

  *heaps(): Routine<{ handle: number; isDefault: boolean }[]> {
    const { NumberOfHeaps, ProcessHeaps, ProcessHeap } = yield* this.peb();
    const { pointerSize } = this.call.memory;
    const cell = this.call.cell('PVOID');
    const heaps = [];
    for (let index = 0; index < Math.min(NumberOfHeaps, LONGEST_LIST); index++) {
      yield* this.copy(ProcessHeaps + index * pointerSize, cell.address, pointerSize);
      heaps.push({ handle: cell.value, isDefault: cell.value === ProcessHeap });
    }
    return heaps;
  }

  *text({ Buffer, Length }: Text, most = Infinity): Routine<string> {
    const { call } = this;
    const { top } = call;
    const chunk = call.alloca(2 * CHUNK);
    const length = Math.min(Length >>> 1, most);
    let text = '';
    while (text.length < length) {
      const count = Math.min(CHUNK, length - text.length);
      yield* this.copy(Buffer + 2 * text.length, chunk, 2 * count);
      text += WIDE.readCounted(call.memory, chunk, count);
    }
    call.top = top;
    return text;
  }

  private *peb(): Routine<ViewOf<typeof PEB>> {
    const { PebBaseAddress } = yield* basicsOfProcess(this.call, this.handle);
    if (PebBaseAddress === 0) throw new Win32Error(ERROR_PARTIAL_COPY);
    return yield* this.record(PEB, PebBaseAddress);
  }

  private *record<F extends Fields>(type: Struct<F>, address: number): Routine<ViewOf<Struct<F>>> {
    const view = this.call.local(type);
    yield* this.copy(address, view.address, type.in(view.memory).size);
    return view;
  }

  private copy(from: number, to: number, size: number): Routine<number> {
    return nt.NtReadVirtualMemory(this.call, this.handle, from, to, size, null);
  }
}
