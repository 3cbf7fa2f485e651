// The debugger's prompt on this process's terminal, or fed from a script.

import { createInterface } from 'node:readline';
import { command } from '../debugger/commands/command.js';
import { repetitionOf } from '../debugger/commands/repetition.js';
import { listenForGdb } from '../debugger/gdb/socket.js';
import { Prompt } from '../debugger/prompt.js';
import { writeRecording } from '../debugger/replay/recording.js';
import type { DebugSession } from '../debugger/session.js';
import { printable } from '../kernel/rtl/format.js';
import { makeDump } from '../machine/dump/index.js';
import { MinintError } from '../machine/error.js';
import type { MemoryStreams } from '../machine/memory-host.js';
import { LONGEST_DELAY } from '../machine/system.js';
import { saveDump } from './dump.js';
import { awaitReaders, endNow } from './ending.js';
import { print } from './output.js';
import { OutputFile } from './output-file.js';
import { ExitStatus, Refusal, say } from './refusal.js';
import { readGiven } from './setup.js';

/** Milliseconds for which a replay says nothing. */
const PATIENCE = 500;
const CLEAR_LINE = '\r\x1b[K';

/** False if a write failed. */
const WINDBG_KINDS = new Map(Object.entries({ '/f': 'crash', '/ma': 'process' }));

export function saveRecording(session: DebugSession, file: OutputFile): boolean {
  file.write(writeRecording(session.history));
  return file.close();
}

function readScript(path: string): string {
  try {
    return readGiven(path, 'the script').toString();
  } catch (error) {
    throw error instanceof Refusal ? new MinintError(error.message) : error;
  }
}

/** A line on the terminal that says how far a long replay has come. */
class Progress {
  private began: number | undefined;
  private shown = '';

  show(done: number): void {
    this.began ??= performance.now();
    const line = `Replaying, ${Math.floor(100 * done)}%; Ctrl+C gives up`;
    if (performance.now() - this.began < PATIENCE || line === this.shown) return;
    process.stderr.write(CLEAR_LINE + line);
    this.shown = line;
  }

  clear(): void {
    if (this.shown) process.stderr.write(CLEAR_LINE);
    this.began = undefined;
    this.shown = '';
  }
}

export class DebugConsole {
  hasTimedOut = false;
  private hasQuit = false;
  private readonly prompt: Prompt;
  private readonly progress = new Progress();
  private readonly timer: NodeJS.Timeout | undefined;
  private stopReading = (): void => {};

  constructor(
    private readonly session: DebugSession,
    seconds: number | undefined,
  ) {
    this.prompt = new Prompt(session, (lines) => this.show(lines), [
      command('.record', 'file', 'Save the session as a recording, for --replay', ({ args }) =>
        this.record(args.quoted() ?? args.rest),
      ),
      command('.dump', '/f|/ma|kind file', 'Write a crash dump, a minidump, or a dump of that kind', ({ args }) =>
        this.dump(args.word() ?? '', args.quoted() ?? args.rest),
      ),
      command(
        '$< $>< $$< $$><',
        'file',
        "Run a file's commands; with > as one block",
        async ({ args, name, execute }) => {
          const lines = readScript(args.quoted() ?? args.rest).split(/\r?\n/);
          for (const line of name.includes('>') ? [lines.join(';')] : lines) await execute(line);
          return [];
        },
      ),
      command('q', '', 'Quit', () => {
        this.quit();
        return [];
      }),
    ]);
    if (seconds !== undefined)
      this.timer = setTimeout(() => this.timeOut(seconds), Math.min(1000 * seconds, LONGEST_DELAY));
    process.on('SIGINT', this.interrupt);
    if (process.stderr.isTTY) session.history.onProgress = (done) => this.progress.show(done);
  }

  show(lines: string[]): void {
    this.progress.clear();
    if (lines.length > 0) print(lines.join('\n'));
  }

  /** False if a command failed. */
  async script(line: string): Promise<boolean> {
    return this.hasQuit || this.prompt.execute(line, { echo: true });
  }

  /** Until `q` or the end of input. Piped commands fail as a script does, though the later lines still run. */
  async converse(guest: MemoryStreams): Promise<boolean> {
    const { prompt, session } = this;
    const terminal = process.stdin.isTTY === true;
    const output = terminal ? process.stdout : undefined;
    const completer = (line: string): [string[], string] => (session.isRunning ? [[], line] : prompt.complete(line));
    const reader = createInterface({ input: process.stdin, output, terminal, completer, historySize: 1000 });
    this.stopReading = () => reader.close();
    reader.on('SIGINT', () => (session.isRunning ? this.interrupt() : reader.write(null, { ctrl: true, name: 'u' })));
    const ask = (): void => {
      reader.setPrompt(prompt.text);
      if (this.hasQuit) return;
      if (terminal) reader.prompt();
      void session.history.prepare();
    };
    let succeeded = true;
    let repeated = '';
    let work = Promise.resolve();
    reader.on('line', (line) => {
      if (terminal && session.isRunning) return guest.pushInput(new TextEncoder().encode(`${line}\r\n`));
      work = work.then(async () => {
        await awaitReaders();
        if (this.hasQuit) return;
        reader.setPrompt('');
        const text = line.trim() === '' && terminal ? repeated : line;
        repeated = repetitionOf(text);
        succeeded = (await prompt.execute(text, { echo: !terminal })) && succeeded;
        ask();
      });
      work.catch(this.stopReading);
    });
    ask();
    if (!this.hasQuit) await new Promise((resolve) => reader.once('close', resolve));
    this.stopReading();
    guest.endInput();
    await work;
    process.stdin.destroy();
    return succeeded || terminal;
  }

  /** Until the first GDB that connects goes away. */
  async serveGdb(port: number): Promise<void> {
    const server = await listenForGdb(this.session, port).catch((error) => {
      throw new Refusal(
        `cannot listen on port ${port}: ${error.code === 'EADDRINUSE' ? 'it is in use' : error.message}`,
      );
    });
    say(`waiting for GDB: target remote 127.0.0.1:${server.port}`);
    this.stopReading = server.close;
    if (this.hasQuit) server.close();
    await server.finished;
  }

  dispose(): void {
    clearTimeout(this.timer);
    process.off('SIGINT', this.interrupt);
  }

  private readonly interrupt = (): void => {
    if (!this.session.isRunning) endNow(ExitStatus.Interrupted);
    this.session.pause();
  };

  private quit(): void {
    this.hasQuit = true;
    this.prompt.cancel();
    this.stopReading();
  }

  private timeOut(seconds: number): void {
    say(`stopped by --timeout after ${seconds} s`);
    this.hasTimedOut = true;
    this.session.pause();
    this.quit();
  }

  private async dump(kind: string, path: string): Promise<string[]> {
    const dump = makeDump(WINDBG_KINDS.get(kind) ?? kind, this.session.subject);
    if (!path) throw new MinintError('a file name is missing');
    try {
      return (await saveDump(dump, new OutputFile(path))) ? [printable(`Wrote ${path}`)] : [];
    } catch (error) {
      throw error instanceof Refusal ? new MinintError(error.message) : error;
    }
  }

  private record(path: string): string[] {
    if (path === '') throw new MinintError('name the file to write');
    try {
      if (!saveRecording(this.session, new OutputFile(path))) return [];
    } catch (error) {
      throw error instanceof Refusal ? new MinintError(error.message) : error;
    }
    return [printable(`Saved; open it with: minint debug --replay ${path}`)];
  }
}
