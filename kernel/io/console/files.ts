// The console as files: bytes in its code pages.

import { IO_KEYBOARD_INCREMENT } from '../../ke/constants.js';
import type { Kernel } from '../../kernel.js';
import { CP_UTF8, codePage } from '../../rtl/code-pages.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_SUCCESS } from '../../rtl/status.js';
import { ByteQueue } from '../byte-queue.js';
import { DeviceType } from '../constants.js';
import { File } from '../file.js';
import type { Irp } from '../irp.js';
import type { Screen } from './screen.js';

const CTRL_Z = '\x1a';

export class ConsoleInput extends File {
  readonly deviceType = DeviceType.Console;
  readonly path = 'CONIN$';
  override readonly boost = IO_KEYBOARD_INCREMENT;
  override readonly signalsCompletion = false;
  private readonly unread = new ByteQueue();

  constructor(kernel: Kernel) {
    super(kernel);
    this.setSignalled(false);
  }

  /** A line that starts with Ctrl+Z reads as the end of the file. */
  startRead(irp: Irp, length: number): void {
    const { console } = this.kernel.io;
    const deliver = (): void => irp.complete(STATUS_SUCCESS, this.unread.take(length));
    if (this.unread.length > 0 || length === 0) return deliver();
    console.requestText(irp, () => {
      if (!console.typed.startsWith(CTRL_Z))
        this.unread.push(codePage(console.inputCodePage).encode(console.typed).bytes);
      console.typed = '';
      deliver();
    });
  }

  startWrite(): void {
    throw new NtError(STATUS_INVALID_HANDLE);
  }
}

export class ConsoleOutput extends File {
  readonly deviceType = DeviceType.Console;
  readonly path = 'CONOUT$';
  /** A character may be split between two writes. */
  private readonly utf8 = new TextDecoder();

  constructor(
    kernel: Kernel,
    readonly stream: 1 | 2,
    /** A buffer that lasts as long as this object, in place of the console's first. */
    private readonly ownScreen?: Screen,
  ) {
    super(kernel);
  }

  get screen(): Screen {
    return this.ownScreen ?? this.kernel.io.console.screen;
  }

  protected override cleanUp(): void {
    const { console } = this.kernel.io;
    if (this.ownScreen && this.ownScreen === console.activeScreen) console.activate(console.screen);
    this.kernel.quota.refund(this.ownScreen?.cost ?? 0);
  }

  startRead(): void {
    throw new NtError(STATUS_INVALID_HANDLE);
  }

  startWrite(irp: Irp, data: Uint8Array): void {
    this.show(data);
    irp.complete(STATUS_SUCCESS, data.length);
  }

  show(data: Uint8Array): void {
    const { console } = this.kernel.io;
    const page = console.outputCodePage;
    const text = page === CP_UTF8 ? this.utf8.decode(data, { stream: true }) : codePage(page).decode(data).text;
    console.writeText(text, this.stream, this.screen);
  }
}
