// A report's changes to the registry.
import { bytesToHex } from '@noble/hashes/utils';
import { UNICODE_STRING } from '../../kernel/layouts/index.js';
import * as reg from '../../kernel/registry/constants.js';
import { readUnicodeString, WIDE } from '../../kernel/rtl/strings.js';
import { nameOfConstant } from '../inspection/constants.js';
import { objectAt, objectOf, peekIn, type SeenCall } from '../inspection/intercept.js';
import { type Facts, type Ledger, succeeded, type Watcher } from './ledger.js';
import type { RegistryEntry } from './types.js';

/** As the registry's editor shows it. The machine has one user. */
export const familiarKey = (path: string): string =>
  path
    .replace(/^\\REGISTRY\\MACHINE(?=\\|$)/i, 'HKLM')
    .replace(/^\\REGISTRY\\USER\\S-1-5-21[-\d]+(?=\\|$)/i, 'HKCU')
    .replace(/^\\REGISTRY\\USER(?=\\|$)/i, 'HKU');

const textAt = (call: SeenCall, address: unknown): string =>
  peekIn(call, (memory) => readUnicodeString(UNICODE_STRING.at(memory, Number(address)))) ?? '';

function valueAt(call: SeenCall, type: number, address: number, size: number): RegistryEntry['value'] {
  return peekIn(call, (memory) => {
    if (type === reg.REG_DWORD && size === 4) return memory.u32(address);
    if (!reg.STRING_TYPES.includes(type)) return bytesToHex(memory.read(address, size));
    const text = WIDE.readCounted(memory, address, size >>> 1);
    let end = text.length;
    while (text[end - 1] === '\0') end--;
    return type === reg.REG_MULTI_SZ ? text.slice(0, end).split('\0') : text.slice(0, end);
  });
}

export function registryWatchers(ledger: Ledger): Record<string, Watcher> {
  const change =
    (describe: (...seen: Parameters<Watcher>) => Omit<Facts<'registry'>, 'key'>): Watcher =>
    (call, args) => {
      const key = familiarKey(objectOf(call, args[0])?.fullName ?? '');
      return (status) => succeeded(status) && ledger.add('registry', call.process.id, { key, ...describe(call, args) });
    };
  return {
    NtCreateKey(call, [result]) {
      const before = ledger.kernel.registry.keysCreated;
      return (status) => {
        if (!succeeded(status) || ledger.kernel.registry.keysCreated === before) return;
        const key = familiarKey(objectAt(call, result)?.fullName ?? '');
        ledger.add('registry', call.process.id, { key, action: 'key-created' });
      };
    },
    NtDeleteKey: change(() => ({ action: 'key-deleted' })),
    NtRenameKey: change((call, [, name]) => ({ action: 'key-renamed', name: textAt(call, name) })),
    NtDeleteValueKey: change((call, [, name]) => ({ action: 'value-deleted', name: textAt(call, name) })),
    NtSetValueKey: change((call, [, name, , type, data, size]) => ({
      action: 'value-set',
      name: textAt(call, name),
      type: nameOfConstant('REG', Number(type)) ?? String(type),
      value: valueAt(call, Number(type), Number(data), Number(size)),
    })),
  };
}
