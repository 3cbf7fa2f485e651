// From command lines, whose % signs have been expanded, to a tree. A statement takes more lines while a bracket is open.

export interface Redirection {
  stream: number;
  operator: '<' | '>' | '>>' | '>&' | '<&';
  target: string;
}

export type Command = { source: string; isQuiet?: boolean } & (
  | { kind: 'simple'; text: string; redirections: Redirection[] }
  | { kind: 'block'; body: Command[]; redirections: Redirection[] }
  | { kind: '&' | '||' | '&&' | '|'; left: Command; right: Command }
  | { kind: 'if'; ignoresCase: boolean; isNegated: boolean; test: string[]; whenTrue: Command; otherwise?: Command }
  | { kind: 'for'; option: string; setting: string; variable: string; set: string; body: Command }
);

/** Its message is for the user. It ends the batch file that it is in. */
export class SyntaxFailure {
  constructor(readonly message = 'The syntax of the command is incorrect.') {}
}

/** From the loosest. */
const OPERATORS = [
  ['&', /&(?!&)/y],
  ['||', /\|\|/y],
  ['&&', /&&/y],
  ['|', /\|(?!\|)/y],
] as const;
const WORD = /(?:"[^"\n]*"?|\^.|[^\s"&|<>^=,;])+/y;
const REDIRECTION = /(?:(?<![^\s"()&|@])(\d))?(>>|[<>]&?)[ \t]*((?:"[^"\n]*"?|[^\s"&|<>)]|\)(?=[^\s&|<>)]))*)/y;
const MOST_DEPTH = 200;

export class Parser {
  private at = 0;
  private depth = 0;
  private nesting = 0;

  constructor(
    private text: string,
    private readonly nextLine: () => string | undefined = () => undefined,
  ) {}

  /** Undefined for a line with nothing to run. */
  statement(): Command | undefined {
    this.take(/[\s,;=]*(?:[:)].*)?/y);
    if (this.at === this.text.length) return undefined;
    const command = this.chain();
    if (this.take(/\s*\S+/y)) throw new SyntaxFailure();
    return command;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  private token(pattern: RegExp): string | undefined {
    this.take(/[ \t]*/y);
    return this.take(pattern)?.[0];
  }

  private need(pattern: RegExp): string {
    const found = this.token(pattern);
    if (found === undefined) throw new SyntaxFailure();
    return found;
  }

  private readOn(): boolean {
    const line = this.nextLine();
    if (line !== undefined) this.text += `\n${line}`;
    return line !== undefined;
  }

  private chain(level = 0): Command {
    if (level === OPERATORS.length) return this.command();
    const [kind, operator] = OPERATORS[level];
    const start = this.at;
    let left = this.chain(level + 1);
    while (this.token(operator) && !(kind === '&' && this.take(/[ \t]*(?=\n|$|\))/y)))
      left = {
        kind,
        left,
        right: this.chain(level + 1),
        isQuiet: left.isQuiet,
        source: this.text.slice(start, this.at),
      };
    return left;
  }

  private command(): Command {
    if (++this.nesting > MOST_DEPTH) throw new SyntaxFailure('The command is nested too deeply.');
    const isQuiet = this.take(/[ \t,;=@]*/y)?.[0].includes('@');
    const start = this.at;
    const parsed = this.take(/if(?=\s)/iy)
      ? this.ifCommand()
      : this.take(/for(?=\s)/iy)
        ? this.forCommand()
        : this.plain();
    this.nesting--;
    return { ...parsed, isQuiet, source: this.text.slice(start, this.at) };
  }

  private plain(): Command {
    const redirections = this.redirections();
    if (this.take(/rem(?![^\s,;=]).*/iy)) return { kind: 'block', body: [], redirections, source: '' };
    if (this.token(/\(/y))
      return { kind: 'block', body: this.block(), redirections: [...redirections, ...this.redirections()], source: '' };
    let text = '';
    for (;;) {
      const redirection = this.take(REDIRECTION);
      if (redirection) redirections.push(redirectionOf(redirection));
      else if (this.take(/\^$/y)) this.at += Number(this.readOn());
      else {
        const part = this.take(this.depth > 0 ? /"[^"\n]*"?|\^.|[^\n&|)]/y : /"[^"\n]*"?|\^.|[^\n&|]/y)?.[0];
        if (part === undefined) break;
        text += part.replace(/^\^/, '');
      }
    }
    if (text === '' && redirections.length === 0) throw new SyntaxFailure();
    return { kind: 'simple', text, redirections, source: '' };
  }

  private redirections(): Redirection[] {
    this.take(/[ \t]*/y);
    const match = this.take(REDIRECTION);
    return match ? [redirectionOf(match), ...this.redirections()] : [];
  }

  private block(): Command[] {
    const body: Command[] = [];
    this.depth++;
    while (!this.take(/\s*\)/y)) {
      this.take(/\s*/y);
      if (!this.take(/(?::.*)?$/y)) body.push(this.chain());
      else if (!this.readOn()) throw new SyntaxFailure();
    }
    this.depth--;
    return body;
  }

  private ifCommand(): Command {
    const [ignoresCase, isNegated] = [/\/i(?=\s)/iy, /not(?=\s)/iy].map((word) => this.token(word) !== undefined);
    const unary = this.token(/(exist|defined|errorlevel|cmdextversion)(?=\s)/iy);
    const test = unary
      ? [unary.toLowerCase(), this.need(WORD)]
      : [this.need(WORD), this.need(/==|(equ|neq|lss|leq|gtr|geq)(?=\s)/iy).toLowerCase(), this.need(WORD)];
    const whenTrue = this.chain();
    const otherwise = this.token(/else(?=[\s(])/iy) ? this.chain() : undefined;
    return { kind: 'if', ignoresCase, isNegated, test, whenTrue, otherwise, source: '' };
  }

  private forCommand(): Command {
    const option = this.token(/\/[a-z](?=\s)/iy)?.toLowerCase() ?? '';
    const setting = this.token(/"[^"]*"|(?:\^.|[^\s%])+/y)?.replace(/^"|"$|\^(.)/g, '$1') ?? '';
    const variable = this.need(/%\S/y)[1];
    this.need(/in\s*\(/iy);
    const closed = /((?:"[^"]*"|\^.|[^")^])*)\)/y;
    let set = this.take(closed);
    for (; !set; set = this.take(closed)) if (!this.readOn()) throw new SyntaxFailure();
    this.need(/do(?=[\s(])/iy);
    const items = set[1].replace(/("[^"]*")|\^(.)/g, '$1$2');
    return { kind: 'for', option, setting, variable, set: items, body: this.chain(), source: '' };
  }
}

function redirectionOf([, stream, operator, target]: RegExpExecArray): Redirection {
  if (target === '') throw new SyntaxFailure();
  return { stream: Number(stream ?? operator[0] === '>'), operator: operator as Redirection['operator'], target };
}

export const unquoted = (word: string): string => word.replaceAll('"', '');
/** As a batch file's arguments and a `for`'s set are split. */
export const wordsOf = (text: string): string[] => text.match(/(?:"[^"]*"?|[^\s",;=])+/g) ?? [];
