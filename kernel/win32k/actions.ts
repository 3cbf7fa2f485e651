// The language in which a user's actions are written: `type 101 ada; click "Try again"`.

/** Each verb with what must follow it. The last part takes the rest of the action. */
const VERBS = {
  click: ['CONTROL'],
  check: ['CONTROL'],
  uncheck: ['CONTROL'],
  type: ['CONTROL', 'TEXT'],
  select: ['CONTROL', 'ITEM'],
  press: ['KEY'],
  menu: ['ID'],
  close: [],
} as const;

const KEYS = ['enter', 'escape', 'tab', 'space'] as const;

export interface Action {
  verb: keyof typeof VERBS;
  /** The control, the key or the menu item. */
  subject: string;
  text: string;
  /** As it was written. */
  source: string;
}

export class ActionError extends Error {}

const QUOTED = '"(?:[^"]|"")*"';
const unquote = (text: string): string =>
  new RegExp(`^${QUOTED}$`).test(text) ? text.slice(1, -1).replaceAll('""', '"') : text;

function firstWord(text: string): [word: string, rest: string] {
  const [word] = new RegExp(`^(?:${QUOTED}|\\S*)`).exec(text) ?? [''];
  return [word, text.slice(word.length).trimStart()];
}

function parseAction(source: string): Action {
  const [word, rest] = firstWord(source);
  if (!Object.hasOwn(VERBS, word))
    throw new ActionError(`"${word}" is not an action; they are ${Object.keys(VERBS).join(', ')}`);
  const verb = word as Action['verb'];
  const wanted = VERBS[verb];
  const parts = wanted.length === 2 ? firstWord(rest) : [rest];
  if (parts.filter(Boolean).length !== wanted.length)
    throw new ActionError(`"${source}" should be "${[verb, ...wanted].join(' ')}"`);
  const [subject, text = ''] = parts.map(unquote);
  if (verb === 'press' && !KEYS.some((key) => key === subject.toLowerCase()))
    throw new ActionError(`"${subject}" is not a key; they are ${KEYS.join(', ')}`);
  if (verb === 'menu' && !(Number.isInteger(Number(subject)) && Number(subject) >= 0 && Number(subject) <= 0xffff))
    throw new ActionError(`"${subject}" is not the id of a menu item`);
  return { verb, subject, text, source };
}

/** Actions end at a semicolon or a new line. Inside double quotes those are text, and so is a doubled quote. */
export function parseActions(script: string): Action[] {
  if (script.split('"').length % 2 === 0) throw new ActionError('a quotation mark is not closed');
  const sources = (script.match(/(?:"[^"]*"|[^";\n])+/g) ?? []).map((source) => source.trim()).filter(Boolean);
  if (sources.length === 0) throw new ActionError('no action is given');
  return sources.map(parseAction);
}
