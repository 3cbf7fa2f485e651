// What the Local Security Authority's functions share: a handle to its policy, and answers in one block of the heap.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { encodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import { STATUS_INVALID_HANDLE, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { initUnicodeString, readUnicodeString } from '../../../kernel/rtl/strings.js';
import { alignUp, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Call, stdcall } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { allocateOrFail } from '../../ntdll/heap/index.js';

/** More than any name or SID here takes. */
const ITEM_ROOM = 0x60;

export class Policies extends GuestObjects<null> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

/** As `stdcall`, for a function whose first argument is the policy's handle. It succeeds unless it gives a status. */
export const withPolicy: typeof stdcall = (prototype, body) =>
  stdcall(prototype, function* (call, ...values) {
    if (!call.process.state(Policies).has(call.memory.pointer(call.arguments)))
      throw new NtError(STATUS_INVALID_HANDLE);
    const result = body(call, ...values);
    return (typeof result === 'object' ? yield* result : result) ?? STATUS_SUCCESS;
  });

export const stringAt = ({ memory }: Call, address: number, index = 0): string =>
  readUnicodeString(UNICODE_STRING.atIndex(memory, address, index));

/** Structures at its start, and then what they point to. */
export class Answer {
  readonly address: number;
  private next: number;

  constructor(
    private readonly call: Call,
    size: number,
    items: number,
  ) {
    this.address = allocateOrFail(call.process, size + items * ITEM_ROOM);
    this.next = this.address + size;
  }

  text(string: ViewOf<typeof UNICODE_STRING>, text: string): void {
    initUnicodeString(string, this.take(2 * text.length + 2), text);
  }

  sid(sid: Sid): number {
    const bytes = encodeSid(sid);
    const address = this.take(bytes.length);
    this.call.memory.write(address, bytes);
    return address;
  }

  private take(size: number): number {
    const address = this.next;
    this.next += alignUp(size, 4);
    return address;
  }
}
