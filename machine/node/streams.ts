// This process's own standard streams and Ctrl+C, for a guest. Nothing is read from stdin until the guest reads.
import { fstatSync, type Stats, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Host, HostInput, HostStream, HostStreams } from '../../kernel/io/host.js';
import { printable } from '../../kernel/rtl/format.js';
import { INPUT_BLOCK, InputBuffer } from '../input-buffer.js';
import { DEFAULT_TERMINAL } from '../memory-host.js';
import { inheritedState } from './inherited-files.js';
import { standardOutlet } from './outlet.js';

/** A pipe that fills a block within this many milliseconds is as repeatable as a file. A slower one is a dialogue. */
const PROMPT_INPUT_MS = 400;

interface NodeStreams extends HostStreams, Pick<Host, 'notice'> {
  /** Lets go of stdin, the terminal's mode and Ctrl+C. */
  dispose(): void;
}

const isNullDevice = ({ rdev }: Stats): boolean =>
  process.platform !== 'win32' && statSync('/dev/null', { throwIfNoEntry: false })?.rdev === rdev;

/** Node's `tty` takes a while to load, which a redirected run need not wait for. */
function isTerminal(descriptor: number): boolean {
  const stats = fstatSync(descriptor);
  return stats.isCharacterDevice() && !isNullDevice(stats) && isatty(descriptor);
}

function describeStream(descriptor: number): HostStream {
  if (isTerminal(descriptor)) return { kind: 'terminal' };
  const stats = fstatSync(descriptor);
  if (stats.isFile()) return { kind: 'file', ...inheritedState(descriptor) };
  return {
    kind:
      descriptor === 0 && stats.isCharacterDevice() && (process.platform === 'win32' || isNullDevice(stats))
        ? 'null'
        : 'pipe',
  };
}

class StandardInput extends InputBuffer {
  private isListening = false;
  private isDialogue = isTerminal(0);
  private deadline: number | undefined;
  private readonly onData = (data: Uint8Array): void => {
    const { isRaw } = process.stdin;
    if (isRaw) this.pushKeys(data);
    else this.push(data);
    if ((this.isDialogue && !isRaw) || this.bytes.length >= 2 * INPUT_BLOCK) process.stdin.pause();
  };
  private readonly onEnd = (): void => this.end();

  override read(): HostInput {
    if (this.hasEnded || this.bytes.length >= INPUT_BLOCK || (this.isDialogue && this.bytes.length > 0)) {
      this.deadline = undefined;
      return super.read();
    }
    if (!this.isListening) process.stdin.on('data', this.onData).on('end', this.onEnd).on('error', this.onEnd);
    this.isListening = true;
    process.stdin.resume();
    this.deadline ??= performance.now() + PROMPT_INPUT_MS;
    this.isDialogue ||= performance.now() > this.deadline;
    return this.isDialogue ? super.read() : 'soon';
  }

  release(): void {
    if (this.isListening) process.stdin.off('data', this.onData).off('end', this.onEnd).pause();
    this.isListening = false;
  }
}

export function createNodeStreams(catchesInterrupts: boolean): NodeStreams {
  const input = new StandardInput();
  const onInterrupt = (): void => input.interrupt();
  let isRaw = false;

  function setRawInput(raw: boolean): void {
    if (raw !== isRaw && isTerminal(0)) process.stdin.setRawMode(raw);
    isRaw = raw;
  }

  if (catchesInterrupts) process.on('SIGINT', onInterrupt);
  return {
    streams: () => [0, 1, 2].map(describeStream),
    readInput: () => input.read(),
    writeOutput: (stream, data) => standardOutlet(stream).write(data),
    terminal: () => {
      const screen = isTerminal(1) ? process.stdout : isTerminal(2) ? process.stderr : DEFAULT_TERMINAL;
      const { columns, rows } = screen.columns > 0 ? screen : DEFAULT_TERMINAL;
      return { columns, rows, editsLines: true };
    },
    setRawInput,
    takeInterrupt: () => (catchesInterrupts ? input.takeInterrupt() : 'never'),
    wait: (milliseconds) => input.wait(milliseconds),
    notice: (text) => void standardOutlet(2).write(`minint: ${printable(text)}\n`),
    dispose: () => {
      setRawInput(false);
      input.release();
      process.off('SIGINT', onInterrupt);
    },
  };
}
