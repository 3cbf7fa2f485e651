// Arguments for a fuzzed call. Most suit their parameter's type, so that a call gets past its first checks.
import { MEM_COMMIT, MEM_RESERVE, PAGE_EXECUTE_READWRITE } from '../../kernel/mm/constants.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';

const PAGE = 0x1000;
const SMALL = [0, 0, 0, 1, 1, 2, 3, 4, 5, 7, 8, 12, 16, 24, 32, 64, 100, 256, 260, 0x400, 0x409, 0x1000, 65001];
const EXTREME = [-1, -2, -8, 0x7fffffff, 0x80000000, 0x80000001, 0x80000002, 0xffff, 0x10000, 0x7ffffff, 0x40000000];
const BAD_POINTERS = [0, 1, 0xfff, 0x400000, 0x7ffe0000, 0x7ffeffff, 0x7ffffffe, 0x80001000, 0xc0000008, 0xfffffffe];
const TEXTS = [
  ...[
    '',
    'a',
    'r+',
    'file.txt',
    'C:\\work\\new',
    '*',
    '\\\\.\\pipe\\p',
    'CON',
    '..\\..\\..',
    'kernel32.dll',
    'Software\\a',
  ],
  ...[
    '%s%n%*d%1!*.*s!%99',
    '%2147483647d %.2147483647f',
    '-1e99999',
    'PATH=%PATH%',
    '\ud800é€',
    'C',
    'x\\'.repeat(900),
  ],
];
const FLOATS = [0, -0, 1.5, -1, 1e308, 5e-324, 2 ** 63, Infinity, NaN];

/** Calls that give the process one handle of each kind: a name, then arguments. A string is passed by address. */
const OPENERS = [
  ['CreateEventA', 0, 1, 1, 0],
  ['CreateMutexA', 0, 0, 0],
  ['CreateSemaphoreA', 0, 1, 5, 0],
  ['CreateWaitableTimerA', 0, 0, 0],
  ['CreateFileA', 'file.txt', 0xc0000000, 7, 0, 2, 0, 0],
  ['CreateFileA', '.', 0x80000000, 7, 0, 3, 0x2000000, 0],
  ['CreateFileMappingA', -1, 0, 4, 0, 0x10000, 0],
  ['CreateNamedPipeA', '\\\\.\\pipe\\p', 0x40000003, 0, 2, 64, 64, 0, 0],
  ['CreateIoCompletionPort', -1, 0, 0, 0],
  ['CreateJobObjectA', 0, 0],
  ['CreateToolhelp32Snapshot', 15, 0],
  ['GetStdHandle', -10],
  ['GetStdHandle', -11],
  ['GetModuleHandleA', 'kernel32'],
  ['GetCurrentProcess'],
  ['GetCurrentThread'],
  ['HeapCreate', 0, 0, 0],
];

export class Arguments {
  handles = [0x80000001, 0x80000002];
  /** What earlier calls returned or stored. */
  results = [0];
  pages = 0;
  random = undefined;
  /** If set, it is every text. */
  distinctText = undefined;

  constructor(call) {
    this.memory = call.memory;
    this.pages = call.process.vm.allocate(0, 17 * PAGE, MEM_RESERVE, PAGE_EXECUTE_READWRITE).base;
    call.process.vm.allocate(this.pages, 16 * PAGE, MEM_COMMIT, PAGE_EXECUTE_READWRITE);
  }

  *open(call) {
    for (const [name, ...values] of OPENERS) {
      const passed = values.map((value) => (typeof value === 'string' ? this.text(call, value) : value));
      this.handles.push(yield* call.guest(call.address(`kernel32!${name}`), passed));
    }
  }

  text(call, value) {
    ANSI.write(call.memory, this.pages, value);
    return this.pages;
  }

  remember(result) {
    this.results = [result, this.memory.u32(this.pages + PAGE), ...this.results].filter(Boolean).slice(0, 12);
  }

  pick(values) {
    return values[this.random.below(values.length)] ?? 0;
  }

  anything() {
    return this.pick(
      this.pick([SMALL, SMALL, EXTREME, BAD_POINTERS, this.handles, this.results, [this.random.below(2 ** 32)]]),
    );
  }

  /** The words for every parameter, and a few more for a function with `...`. Each has a page of its own. */
  of({ parameters, text }) {
    const words = parameters.flatMap((parameter, index) => this.one(parameter, this.pages + (index % 16) * PAGE, text));
    return [...words, this.anything(), this.anything()].map((word) => word >>> 0);
  }

  one({ type, kind }, page, text) {
    if (kind === 'double') return [...new Uint32Array(Float64Array.of(this.pick(FLOATS)).buffer)];
    if (kind.endsWith('64')) return [this.anything(), this.pick([0, -1, this.anything()])];
    if (this.random.below(4) === 0) return this.anything();
    if (/^(H[A-Z]+|PTP_\w+)$/.test(type)) return this.pick(this.pick([this.handles, this.results]));
    if (!/^L?P|\*|^REF|_list|BSTR/.test(type)) return this.pick(this.pick([SMALL, SMALL, SMALL, EXTREME]));
    const isText = /STR|CH|char/.test(type);
    if (!isText && this.random.below(4) === 0) return this.pick(this.results);
    if (this.random.below(16) === 0) return this.pages + 16 * PAGE - this.pick([1, 2, 4, 8]);
    this.fill(page, isText, /W|wchar/.test(type) ? WIDE : text);
    return page;
  }

  fill(page, isText, charset) {
    const { memory } = this;
    const style = this.random.below(8);
    memory.fill(page, PAGE, style === 0 ? 0xff : 0);
    if (isText && style > 0) return charset.write(memory, page, this.distinctText ?? this.pick(TEXTS));
    if (style === 1) return memory.write(page, this.random.bytes(256));
    for (let offset = 0; style > 2 && offset < 96; offset += 4)
      memory.setU32(page + offset, this.pick([0, this.pick(SMALL), page + 4 * this.random.below(24), this.anything()]));
  }
}
