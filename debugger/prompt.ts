// The command interpreter. It knows nothing of terminals, so the command line and the workbench share it.
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { printable } from '../kernel/rtl/format.js';
import { explain, MinintError } from '../machine/error.js';
import { allStructures, findStructure } from '../machine/inspection/structures.js';
import { hasRegisters } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { breakpointCommands } from './commands/breakpoints.js';
import { callCommand } from './commands/call.js';
import { codeCommands } from './commands/code.js';
import { type Command, type Context, command, type Question } from './commands/command.js';
import { executionCommands } from './commands/execution.js';
import { memoryCommands } from './commands/memory.js';
import { moduleCommands } from './commands/modules.js';
import { registerCommand } from './commands/registers.js';
import { scriptingCommands, splitCommands } from './commands/scripting.js';
import { sourceCommands } from './commands/source.js';
import { stackCommand } from './commands/stack.js';
import { systemCommands } from './commands/system.js';
import { tracingCommands } from './commands/tracing.js';
import { Arguments } from './expression.js';
import type { Journey } from './replay/history.js';
import type { DebugSession } from './session.js';
import { EVENT_NAMES } from './stop-events.js';
import { formatProcessLine, formatThreadLine } from './views/kernel.js';

const NAME = /^(?:\?\?|l[+-]t|[?~|*]|\$\$?>?<|\$\$|g-u|[gtp]-|[!.]?[a-z]+)/i;
/** The commands that a rewound machine will do for, since they look at no more than memory, registers and symbols. */
const PASSIVE =
  /^(r[^=]*$|(t-?|p-|g-u?|k[bvpn]*|u[bf]?|d[bwdcqaup]|d[dpq]s|s|x|ln|lm|b[puamlcde]|j|q|\.(echo|printf|if|for|while))(?![a-z])|\?(?!\?)|!tt|r\s*@?\$t\d+\s*=[^,]*$)/i;
const MOST_COMPLETIONS = 200;
const DEEPEST = 64;

/** Unwinds a breakpoint's commands once one of them has moved the machine. */
class Resumed {
  constructor(readonly lines: string[]) {}
}

/** Unwinds a line once one of its commands has failed. */
class Failed {
  constructor(readonly message: string) {}
}

/** -1 for none, and for one whose process's list an edit has broken. */
function numberOf(thread: Thread | undefined): number {
  try {
    return thread?.process.threads.indexOf(thread) ?? -1;
  } catch (error) {
    explain(error);
    return -1;
  }
}

export class Prompt {
  private readonly commands: Command[];
  private isCancelled = false;
  private isInBreakpoint = false;
  private depth = 0;
  private lastStop: Journey | undefined;
  private question: Question | undefined;
  private next: Context['next'] = {};

  /** `print` gets printable lines. `further` are the front end's own commands. */
  constructor(
    private readonly session: DebugSession,
    private readonly print: (lines: string[]) => void,
    further: Command[] = [],
  ) {
    this.commands = [
      ...executionCommands,
      ...tracingCommands,
      ...breakpointCommands,
      registerCommand,
      stackCommand,
      callCommand,
      ...codeCommands,
      ...moduleCommands,
      ...memoryCommands,
      ...sourceCommands,
      command('~', '[number|*] [s|command]', 'List threads, switch to one, or run a command for them', (context) =>
        this.threads(context),
      ),
      command('|', '[number s]', 'List processes, or switch to one', (context) => this.processes(context)),
      ...systemCommands,
      ...scriptingCommands,
      ...further,
      command('help .help', '[command]', 'List the commands, or explain one', ({ args }) => this.help(args.word())),
    ];
  }

  /** Such as `0:000> `: the numbers of the selected process and thread. */
  get text(): string {
    if (this.question) return this.question.text();
    const { subject, processes } = this.session;
    const thread = numberOf(subject.thread);
    return `${processes.indexOf(subject.process)}:${thread < 0 ? '---' : String(thread).padStart(3, '0')}> `;
  }

  /** Runs a line of commands. False if one failed; that is reported, and the rest are left. */
  async execute(line: string, { echo = false } = {}): Promise<boolean> {
    this.isCancelled = false;
    this.lastStop = this.session.stop;
    try {
      await this.runList(line, echo);
      return true;
    } catch (error) {
      if (!(error instanceof Failed)) throw error;
      this.print([printable(error.message)]);
      return false;
    }
  }

  /** Drops what is left of the line that is being run. */
  cancel(): void {
    this.isCancelled = true;
  }

  /** The ways to finish the line's last word, and that word. */
  complete(line: string): [candidates: string[], word: string] {
    const current = line.slice(line.lastIndexOf(';') + 1).trimStart();
    const word = (/\s/.test(current) ? /[\w$@!.]*$/.exec(current)?.[0] : current) ?? '';
    const matches = (candidate: string): boolean => candidate.toLowerCase().startsWith(word.toLowerCase());
    return [[...new Set(this.candidates(current, word).filter(matches))].sort().slice(0, MOST_COMPLETIONS), word];
  }

  private candidates(current: string, word: string): string[] {
    const [name, ...rest] = current.split(/\s+/);
    if (rest.length === 0 || name.endsWith('help')) return this.commands.flatMap(({ names }) => names);
    if (/^(sx|!events)/.test(name)) return EVENT_NAMES;
    if (name === 'dt') {
      const types = [...allStructures().values()];
      const type = rest.slice(0, -1).map(findStructure).find(Boolean);
      return type ? Object.keys(type.fields) : types.map((each) => word.replace(/[^!]*$/, '') + each.name);
    }
    const symbols = new Symbols(this.session.subject.process);
    const qualified = symbols.modules.flatMap((module) => symbols.list(module)).map((symbol) => symbol.name);
    if (word.includes('!')) return qualified;
    return [...symbols.modules.map((module) => `${module.name}!`), ...qualified.map((each) => each.split('!')[1])];
  }

  private async runList(line: string, echo = false): Promise<boolean> {
    for (const text of splitCommands(line)) {
      if (text === '') this.question = undefined;
      if (this.isCancelled || text === '') continue;
      if (echo) this.print([this.text + printable(text)]);
      await this.perform(text);
    }
    return !this.isCancelled;
  }

  private async perform(text: string, prefixed?: Thread): Promise<void> {
    let lines: string[];
    try {
      if (++this.depth > DEEPEST) throw new MinintError('the commands are nested too deeply');
      if (this.question || !PASSIVE.test(text)) await this.session.settle();
      if (this.question) return this.question.take(text);
      lines = await this.run(text, prefixed);
    } catch (error) {
      if (error instanceof Resumed || error instanceof Failed) throw error;
      throw new Failed(`${text.split(/\s/)[0]}: ${explain(error)}`);
    } finally {
      this.depth--;
    }
    if (this.session.stop === this.lastStop) return this.print(lines);
    if (this.isInBreakpoint) throw new Resumed(lines);
    await this.arrive(lines);
  }

  /** Runs the commands of the breakpoints that were hit. A stop is shown only if they leave the machine there. */
  private async arrive(description: string[]): Promise<void> {
    for (let lines = description; ; ) {
      const { stop, wasPaused } = this.session;
      this.lastStop = stop;
      this.next = {};
      this.isCancelled ||= wasPaused;
      this.isInBreakpoint = true;
      try {
        for (const { breakpoint } of stop.hits) await this.runList(breakpoint?.commands ?? '');
      } catch (error) {
        if (!(error instanceof Resumed)) throw error;
        lines = error.lines;
        continue;
      } finally {
        this.isInBreakpoint = false;
        if (this.session.stop === stop) this.print(lines);
      }
      return;
    }
  }

  private run(text: string, prefixed?: Thread): string[] | Promise<string[]> {
    const { session, next } = this;
    const name = NAME.exec(text)?.[0].toLowerCase() ?? text;
    if (prefixed && name === 'g') throw new MinintError('one thread cannot be run alone');
    const { process } = session.subject;
    const args = new Arguments(text.slice(name.length), session.scope);
    const [memory, symbols] = [new PassiveMemory(process), new Symbols(process)];
    const execute = (line: string): Promise<boolean> => this.runList(line);
    const ask = (question: Question): void => {
      this.question = question;
    };
    return this.find(name).run({ session, process, memory, symbols, name, args, text, prefixed, execute, next, ask });
  }

  private find(name: string): Command {
    const found = this.commands.find(({ names }) => names.includes(name));
    if (!found) throw new MinintError('there is no such command; help lists them');
    return found;
  }

  private help(name: string | undefined): string[] {
    const form = ({ names, usage }: Command): string => `${names.join(' ')} ${usage}`.trimEnd();
    if (name) return [form(this.find(name)), `    ${this.find(name).summary}`];
    return [
      ...this.commands.map((each) => `${form(each).padEnd(43)} ${each.summary}`),
      '',
      'Numbers are hexadecimal; 0n10 is decimal. A range is "address L count" or "first last".',
    ];
  }

  private async threads({ session, process, args }: Context): Promise<string[]> {
    const { subject } = session;
    const [, id, number] = args.take(/^(?:~\[([\da-f]+)\]|(\d+|[*.]))/i) ?? [];
    const chosen = process.threads.filter((thread, index) => {
      if (id) return thread.id === Number.parseInt(id, 16);
      return number === '.'
        ? thread === subject.thread
        : number === undefined || number === '*' || index === Number(number);
    });
    if (chosen.length === 0) throw new MinintError('there is no such thread');
    if (args.isEmpty) return chosen.map((thread) => formatThreadLine(thread, subject.thread));
    if (args.rest === 's' && chosen.length === 1) {
      session.select(process, chosen[0]);
      this.next = {};
      return hasRegisters(chosen[0]) ? this.run('r') : [];
    }
    const { stop } = session;
    try {
      for (const thread of chosen) {
        session.select(process, thread);
        if (chosen.length > 1) this.print(['', formatThreadLine(thread, subject.thread)]);
        await this.perform(args.rest.replace(/^e\s+/, ''), thread);
        if (session.stop !== stop) break;
      }
    } finally {
      if (session.stop === stop) session.subject = subject;
    }
    return [];
  }

  private processes({ session, process, args }: Context): string[] | Promise<string[]> {
    const { processes } = session;
    const number = args.take(/^(\d+)\s*s$/)?.[1];
    args.end();
    if (number === undefined) return processes.map((each, index) => formatProcessLine(each, index, process));
    const chosen = processes[Number(number)];
    if (!chosen) throw new MinintError('there is no such process');
    session.select(chosen);
    this.next = {};
    return chosen.threads.some(hasRegisters) ? this.run('r') : [];
  }
}
