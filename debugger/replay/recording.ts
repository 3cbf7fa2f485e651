// A session as a file. The first line is `minint-recording VERSION SHA256`, and the JSON that it checks follows.
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';
import { FXSAVE_SIZE } from '../../emulator/engine.js';
import { MinintError } from '../../machine/error.js';
import { WHOLE_REGISTERS } from '../../machine/inspection/registers.js';
import { PolicyError, parsePolicy } from '../../machine/policy-file.js';
import { SANITIZERS, SCHEDULES, SETTING_RANGES, type Settings } from '../../machine/settings.js';
import type { Program } from '../../machine/system.js';
import { checkActions } from '../../machine/user-actions.js';
import type { History, Past } from './history.js';
import type { Answer } from './journal.js';
import { PHASES, type Position } from './position.js';
import {
  anyOf,
  bytes,
  flag,
  integer,
  list,
  oneOf,
  optional,
  record,
  type Shape,
  text,
  tuple,
  values,
} from './shape.js';
import { asVersion1 } from './version-1.js';

const MAGIC = 'minint-recording';
const VERSION = 2;

export interface Recording extends Past {
  settings: Settings;
  program: Program;
  position: Position;
}

const count = integer(0, Number.MAX_SAFE_INTEGER);
const dword = integer(0, 0xffffffff);
const time: Shape = (value) => typeof value === 'number' && !Number.isNaN(new Date(value).getTime());
const fxsave: Shape = (value) => value instanceof Uint8Array && value.length === FXSAVE_SIZE;
const position = record({ instructions: count, events: count, at: oneOf(...PHASES), version: oneOf(undefined, 1) });
const failure = record({
  error: oneOf('not-found', 'exists', 'not-empty', 'denied', 'bad-name', 'full', 'too-many', 'other-device', 'failed'),
});
const stream = anyOf(
  record({ kind: oneOf('terminal', 'pipe', 'null') }),
  record({ kind: oneOf('file'), size: count, position: optional(count), appends: optional(flag) }),
);

const areActions: Shape = (value) => {
  try {
    return Boolean(checkActions(value as string));
  } catch {
    return false;
  }
};

/** What the host may answer to each call. */
const ANSWERS: Record<string, Shape> = {
  mounts: list(
    record({
      path: (path) => /^[a-z]:\\/i.test(`${path}`) && text(path),
      mode: oneOf('read-only', 'overlay', 'writable'),
    }),
  ),
  stat: anyOf(
    failure,
    record({ isDirectory: flag, isReadOnly: flag, size: count, modified: time, identity: optional(text) }),
  ),
  list: anyOf(failure, list(text)),
  open: optional(failure),
  streams: tuple(stream, stream, stream),
  readInput: anyOf(bytes, oneOf('none', 'end')),
  readActions: anyOf(oneOf(false), areActions),
  terminal: record({ columns: integer(1, 0x7fff), rows: integer(1, 0x7fff), editsLines: flag }),
  takeInterrupt: oneOf(true, false, 'never'),
};

function answerShape(call: string): Shape {
  const length = /^randomBytes (\d+)$/.exec(call)?.[1];
  if (length) return (value) => value instanceof Uint8Array && value.length === Number(length);
  if (call.startsWith('size ')) return optional(count);
  return Object.hasOwn(ANSWERS, call) ? ANSWERS[call] : () => false;
}

const keyed =
  (shapeOf: (key: string) => Shape): Shape =>
  (entry) =>
    Array.isArray(entry) && typeof entry[0] === 'string' && shapeOf(entry[0])(entry[1]);

const CONTENTS = record({
  settings: record({
    cpus: integer(...SETTING_RANGES.cpus),
    seed: integer(...SETTING_RANGES.seed),
    memory: integer(...SETTING_RANGES.memory),
    bootTime: time,
    runNumber: optional(integer(...SETTING_RANGES.runNumber)),
    hasCheapServices: optional(flag),
    schedule: optional(oneOf(...SCHEDULES)),
    sanitize: optional(oneOf(...SANITIZERS)),
    suppress: optional(list(text)),
    policy: record({}),
  }),
  program: record({
    path: text,
    args: optional(list(text)),
    tail: optional(text),
    env: optional(values(text)),
    currentDirectory: optional(text),
  }),
  position,
  edits: list(
    anyOf(
      record({ position, pid: dword, address: count, bytes, size: oneOf(undefined) }),
      record({ position, pid: dword, address: count, size: dword }),
      record({
        position,
        tid: dword,
        register: oneOf(...WHOLE_REGISTERS),
        value: dword,
        high: optional(dword),
        pid: oneOf(undefined),
        fxsave: oneOf(undefined),
      }),
      record({ position, tid: dword, fxsave, pid: oneOf(undefined) }),
    ),
  ),
  journal: record({
    hasEntropy: flag,
    hasSizes: optional(flag),
    answers: list(keyed((question) => answerShape(/^\[\d+,"(\w+)"/.exec(question)?.[1] ?? ''))),
    changes: list(optional(failure)),
    sequences: list(keyed((call) => list(tuple(answerShape(call), integer(1, Number.MAX_SAFE_INTEGER))))),
    blocks: list(tuple(text, bytes)),
  }),
});

const checksum = (body: string): string => bytesToHex(sha256(body));

function toJson(_: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  if (!(value instanceof Uint8Array)) return value;
  return { '=base64': btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join('')) };
}

/** JSON has no undefined, so it was written as null. No environment variable's name begins with "=". */
function fromJson(_: string, value: unknown): unknown {
  const encoded = (value as { '=base64'?: string } | null)?.['=base64'];
  if (encoded !== undefined) return Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  return value ?? undefined;
}

export function writeRecording({ journal, system, target, edits, timeline }: History): string {
  journal.complete();
  const { settings } = system;
  const recording: Recording = {
    settings,
    program: target.program,
    position: timeline.position,
    edits,
    journal: journal.data,
  };
  try {
    return seal(JSON.stringify(recording, toJson));
  } catch (error) {
    if (error instanceof RangeError) throw new MinintError('the program has read too much to fit in a recording');
    throw error;
  }
}

export const seal = (body: string): string => `${MAGIC} ${VERSION} ${checksum(body)}\n${body}\n`;

export function readRecording(file: string): Recording {
  const [header, version, sum] = new RegExp(`^\uFEFF?${MAGIC} (\\d+) ?(\\S*)`).exec(file) ?? [];
  if (!header) throw new MinintError('it is not a minint recording');
  if (Number(version) < 1 || Number(version) > VERSION)
    throw new MinintError(`it is of version ${version}, and this minint reads up to ${VERSION}; try a newer minint`);
  const body = file.slice(header.length).trim();
  if (checksum(body) !== sum) throw new MinintError('it is damaged or cut short: its checksum does not match');
  const contents = parse(body);
  if (!CONTENTS(contents)) throw new MinintError('it is damaged: its contents are not those of a recording');
  const { settings, journal, program, position, edits } = contents as Recording;
  const counted = Number(version) === 1 ? asVersion1 : (same: Position): Position => same;
  return {
    program,
    position: counted(position),
    edits: edits.map((edit) => ({ ...edit, position: counted(edit.position) })),
    settings: {
      ...settings,
      ...(Number(version) === 1 && { hasCheapServices: true }),
      policy: checkPolicy(settings.policy),
    },
    journal: {
      ...journal,
      answers: new Map<string, Answer>(journal.answers),
      sequences: new Map(journal.sequences),
      blocks: new Map(journal.blocks),
    },
  };
}

function parse(body: string): unknown {
  try {
    return JSON.parse(body, fromJson);
  } catch {
    return undefined;
  }
}

function checkPolicy({ defaultLevel, rules, ...rest }: Settings['policy']): Settings['policy'] {
  try {
    return parsePolicy({ ...rest, restrictions: { default: defaultLevel, rules } });
  } catch (error) {
    if (error instanceof PolicyError) throw new MinintError(`it is damaged: its policy's ${error.message}`);
    throw error;
  }
}
