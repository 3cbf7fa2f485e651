// The console that all processes share: its modes, its keyboard and its screen, over the host's terminal.
import type { Routine } from '../../ke/routine.js';
import type { Kernel } from '../../kernel.js';
import type { Thread } from '../../ps/thread.js';
import { ESCAPE, type Key, parseKeys } from '../../rtl/keys.js';
import { STATUS_SUCCESS } from '../../rtl/status.js';
import type { HostStream } from '../host.js';
import { Irp } from '../irp.js';
import { ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, ENABLE_MOUSE_INPUT, ENABLE_PROCESSED_INPUT } from './constants.js';
import { ConsoleInput } from './files.js';
import { Screen } from './screen.js';
import { ConsoleStrings } from './strings.js';

const COOKED = ENABLE_PROCESSED_INPUT | ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT;
/** ENABLE_PROCESSED_OUTPUT and ENABLE_WRAP_AT_EOL_OUTPUT. */
const DEFAULT_OUTPUT_MODE = 0x3;
const OEM_CODE_PAGE = 437;
const MOST_EVENTS = 1 << 16;

export interface KeyEvent extends Key {
  isDown: boolean;
}

export class Console {
  inputMode = COOKED | ENABLE_MOUSE_INPUT;
  outputMode = DEFAULT_OUTPUT_MODE;
  inputCodePage = OEM_CODE_PAGE;
  outputCodePage = OEM_CODE_PAGE;
  readonly strings: ConsoleStrings;
  readonly cursor = { size: 25, isVisible: true };
  readonly events: KeyEvent[] = [];
  /** Text that is ready for reads. */
  typed = '';
  private line = '';
  private isRaw = false;
  /** A request that never completes, through which keys keep coming for a guest that only looks or waits. */
  private watch: Irp | undefined;
  private readonly decoder = new TextDecoder();
  private readonly parts: { screen?: Screen; active?: Screen; keyboard?: ConsoleInput } = {};

  constructor(
    private readonly kernel: Kernel,
    private readonly streams: HostStream[],
  ) {
    this.strings = new ConsoleStrings(kernel.quota);
  }

  get hasKeyboard(): boolean {
    return this.streams[0].kind === 'terminal';
  }

  /** The host's stream that shows the screen, if any does. */
  get screenStream(): 1 | 2 | undefined {
    return ([1, 2] as const).find((stream) => this.streams[stream].kind === 'terminal');
  }

  /** All opens of the input share one object, which is signalled while there are events. */
  get keyboard(): ConsoleInput {
    this.parts.keyboard ??= new ConsoleInput(this.kernel);
    return this.parts.keyboard;
  }

  /** The buffer that the standard handles write to. */
  get screen(): Screen {
    if (this.parts.screen) return this.parts.screen;
    const { columns, rows } = this.kernel.io.host.terminal();
    this.parts.screen = new Screen(columns, rows);
    return this.parts.screen;
  }

  /** The buffer that the terminal shows. */
  get activeScreen(): Screen {
    return this.parts.active ?? this.screen;
  }

  activate(screen: Screen): void {
    if (screen !== this.activeScreen) this.send(screen.drawOver(this.activeScreen));
    this.parts.active = screen;
  }

  /** Lost, as on a hidden console, if there is no terminal. */
  writeText(text: string, stream = this.screenStream, screen?: Screen): void {
    const target = stream && (screen ?? this.activeScreen);
    if (target) this.show(target, target.write(text), stream);
  }

  /** Sends what a change of a buffer has returned, if that buffer is the active one. */
  show(screen: Screen, output: string, stream = this.screenStream): void {
    if (screen === this.activeScreen) this.send(output, stream);
  }

  /** Escapes or text for the terminal, which the screen has already accounted for. */
  private send(output: string, stream = this.screenStream): void {
    if (stream) this.kernel.io.writeOutput(stream, new TextEncoder().encode(output));
  }

  showCursor(isVisible: boolean): void {
    if (isVisible !== this.cursor.isVisible) this.send(`${ESCAPE}[?25${isVisible ? 'h' : 'l'}`);
    this.cursor.isVisible = isVisible;
  }

  addEvents(events: KeyEvent[]): void {
    for (const event of events) if (this.events.length < MOST_EVENTS) this.events.push(event);
    this.eventsChanged();
  }

  takeEvents(most: number): KeyEvent[] {
    const taken = this.events.splice(0, most);
    this.eventsChanged();
    return taken;
  }

  addKeys(keys: Key[]): void {
    this.addEvents(keys.flatMap((key) => [true, false].map((isDown) => ({ ...key, isDown }))));
  }

  /** From now on keys arrive as they are pressed, until a line is read or the thread's process ends. */
  watchKeys(thread: Thread): void {
    if (!this.hasKeyboard || this.watch?.isPending) return;
    const watch = new Irp(thread, this.keyboard);
    this.watch = watch;
    this.request(watch, true, () => thread.process.hasExited && watch.cancel());
  }

  /** Calls `deliver` once `typed` has something: a whole line in line mode. At the end of input it stays empty. */
  requestText(irp: Irp, deliver: () => void): void {
    const isCooked = (this.inputMode & COOKED) === COOKED;
    if (isCooked) this.watch?.cancel();
    this.request(irp, !isCooked, () => {
      if (this.typed === '') this.typeKeys(irp.thread.process.path.replace(/.*\\/, ''));
      if (this.typed !== '' || this.kernel.io.input.hasEnded) deliver();
    });
  }

  /** Waits until there is an event, or input has ended. */
  *waitForEvent(thread: Thread): Routine {
    const { input } = this.kernel.io;
    if (!this.hasKeyboard) return;
    yield* this.keyboard.perform(thread, (irp) =>
      this.request(irp, true, () => (this.events.length > 0 || input.hasEnded) && irp.complete(STATUS_SUCCESS)),
    );
  }

  dispose(): void {
    this.showCursor(true);
  }

  private request(irp: Irp, needsRaw: boolean, attempt: () => void): void {
    const { host, input } = this.kernel.io;
    const isRaw = needsRaw || !host.terminal().editsLines;
    if (isRaw !== this.isRaw) host.setRawInput(isRaw);
    this.isRaw = isRaw;
    input.request(irp, () => {
      this.addKeys(parseKeys(this.decoder.decode(input.bytes.take(Infinity), { stream: true })));
      attempt();
    });
  }

  private typeKeys(program: string): void {
    const byLine = (this.inputMode & ENABLE_LINE_INPUT) !== 0;
    while (this.events.length > 0 && !(byLine && this.typed !== '')) {
      const [{ character, isDown }] = this.takeEvents(1);
      if (isDown && byLine) this.edit(character, program);
      else if (isDown) this.typed += character;
    }
  }

  private edit(character: string, program: string): void {
    let echo = character < ' ' && character !== '\t' ? '' : character;
    if (character === '\r') {
      echo = '\r\n';
      this.typed = this.strings.expandAlias(program, this.line) + echo;
      this.line = '';
    } else if (character === '\b') {
      echo = this.line === '' ? '' : '\b \b';
      this.line = this.line.slice(0, -1);
    } else if (this.line.length < MOST_EVENTS) this.line += character;
    if (!(this.inputMode & ENABLE_ECHO_INPUT)) return;
    const output = this.activeScreen.write(echo);
    if (this.isRaw) this.send(output);
  }

  private eventsChanged(): void {
    this.keyboard.setSignalled(this.events.length > 0);
  }
}
