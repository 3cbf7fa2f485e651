// What a report learns from the kernel's events, the loader and the CPU.
import { UNICODE_STRING } from '../../kernel/layouts/index.js';
import { statusName } from '../../kernel/rtl/errors.js';
import { hex } from '../../kernel/rtl/format.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { peekIn, type SeenCall } from '../inspection/intercept.js';
import { peekCommandLine } from '../inspection/structures.js';
import { Symbols } from '../inspection/symbols.js';
import { isWrittenCode, watchNewCode } from '../unpack/new-code.js';
import { type EntryOf, type Ledger, succeeded, type Watcher } from './ledger.js';

export function watchProcesses(ledger: Ledger): void {
  const { events, ps } = ledger.kernel;
  const live = new Map<number, EntryOf<'processes'> | undefined>();
  const started = new Set<number>();
  events.on('process.eprocess', ({ pid, parent, instructions }) => {
    const facts = { ...(live.has(parent) && { parent }), path: '', commandLine: '' };
    live.set(pid, ledger.add('processes', pid, facts, instructions));
  });
  const describe = ({ pid }: { pid: number }): void => {
    const [entry, process] = [live.get(pid), ps.findProcess(pid)];
    if (!entry || !process) return;
    entry.path = process.path;
    entry.commandLine ||= peekCommandLine(process);
  };
  events.on('process.handle', describe);
  events.on('thread.ready', describe);
  events.on('start.base-process-start', ({ pid }) => started.add(pid));
  events.on('process.exit', ({ pid, exitCode }) => {
    Object.assign(live.get(pid) ?? {}, { exitCode });
    live.delete(pid);
    started.delete(pid);
  });
  events.imageNotify.add(({ id }, path, base) => ledger.add('modules', id, { path, base, isDynamic: started.has(id) }));
}

export function watchWindows(ledger: Ledger): void {
  const { events } = ledger.kernel;
  events.on('user.window', ({ pid, className, text }) =>
    ledger.add('windows', pid, { kind: 'window', title: text, className }),
  );
  events.on('user.message-box', ({ pid, caption, text }) =>
    ledger.add('windows', pid, { kind: 'message-box', title: caption ?? '', text: text ?? '' }),
  );
}

/** One counts as handled unless it ends its process. */
export function watchExceptions(ledger: Ledger): void {
  const { events, ps } = ledger.kernel;
  events.on('exception', ({ pid, code, address, firstChance }) => {
    const process = ps.findProcess(pid);
    if (!firstChance || !process) return;
    const [name, place] = [statusName(code) ?? `0x${hex(code)}`, new Symbols(process).describe(address)];
    ledger.add('exceptions', pid, { code, name, address, place, isHandled: true });
  });
  events.on('csrss.exception', ({ pid, code }) => {
    const last = ledger.entries('exceptions').findLast((each) => each.pid === pid && each.code === code);
    if (last) last.isHandled = false;
  });
}

export function watchWrittenCode(ledger: Ledger): void {
  const seen = new WeakSet<object>();
  watchNewCode(ledger.kernel, ({ process }, address, length) => {
    const region = process.vm.regions.containing(address);
    if (!region || seen.has(region) || !isWrittenCode(process, address, length)) return;
    seen.add(region);
    const module = new Symbols(process).moduleAt(address)?.name;
    ledger.add('executed', process.id, { address, base: region.base, size: region.size, ...(module && { module }) });
  });
}

export function functionWatchers(ledger: Ledger): Record<string, Watcher> {
  const nameAt = (call: SeenCall, address: number): string | undefined =>
    peekIn(call, (memory) => {
      const { Buffer, Length } = UNICODE_STRING.at(memory, address);
      return ANSI.readCounted(memory, Buffer, Length);
    });
  return {
    LdrGetProcedureAddress:
      (call, [base, text, ordinal]) =>
      (status) => {
        const module = new Symbols(call.process).moduleAt(Number(base))?.name ?? `0x${hex(Number(base))}`;
        const name = nameAt(call, Number(text)) ?? `#${ordinal}`;
        ledger.add('functions', call.process.id, { module, name, isFound: succeeded(status) });
      },
  };
}
