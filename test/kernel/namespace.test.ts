import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Event, Mutant } from '../../kernel/ke/synchronization.js';
import * as layouts from '../../kernel/layouts/index.js';
import { Device } from '../../kernel/ob/device.js';
import { Directory } from '../../kernel/ob/directory.js';
import { referenceByName } from '../../kernel/ob/lookup.js';
import { createObject, openNamedObject } from '../../kernel/ob/open.js';
import { SymbolicLink } from '../../kernel/ob/symbolic-link.js';
import { statusName } from '../../kernel/rtl/errors.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { boot } from '../support/system.js';

const BASE = '\\BaseNamedObjects';

function namespace(settings) {
  const { kernel } = boot(settings);
  const [thread] = kernel.subsystem.shell.process.threads;
  const { handles } = thread.process;
  const event = (name, more) => createObject(thread, Event, { name, ...more }, () => new Event(kernel, true, false));
  const open = (type, name, more) => openNamedObject(thread, type, { name, ...more });
  return { kernel, thread, handles, event, open };
}

function outcome(action) {
  try {
    action();
    return 'SUCCESS';
  } catch (error) {
    if (error.status === undefined) throw error;
    return statusName(error.status).replace('STATUS_', '');
  }
}

/** Reads a directory as a memory forensics tool would. */
function namesInMemory({ memory }, directory) {
  const names = [];
  for (let bucket = 0; bucket < 37; bucket++) {
    for (let entry = memory.u32(directory + 4 * bucket); entry; entry = memory.u32(entry)) {
      const header = layouts.OBJECT_HEADER.at(memory, memory.u32(entry + 4) - 0x18);
      const info = layouts.OBJECT_HEADER_NAME_INFO.at(memory, header.address - header.NameInfoOffset);
      expect(info.Directory).toBe(directory);
      names.push(readUnicodeString(info.Name));
    }
  }
  return names;
}

describe('the object namespace', () => {
  test('a lookup ends with the status that Windows gives', () => {
    const { kernel, event, open } = namespace();
    event(`${BASE}\\one`);
    kernel.objects.link(`${BASE}\\loop`, `${BASE}\\loop`);
    const expected = {
      [`${BASE}\\Global\\Local\\one`]: 'SUCCESS',
      [`\\DosDevices\\GLOBALROOT${BASE}\\Session\\0\\one`]: 'SUCCESS',
      [`${BASE}\\One`]: 'OBJECT_NAME_NOT_FOUND',
      [`${BASE}\\loop`]: 'OBJECT_NAME_NOT_FOUND',
      [`${BASE}\\absent\\one`]: 'OBJECT_PATH_NOT_FOUND',
      [`${BASE}\\\\one`]: 'OBJECT_NAME_INVALID',
      [`${BASE}\\`]: 'OBJECT_NAME_INVALID',
      [BASE]: 'OBJECT_TYPE_MISMATCH',
      one: 'OBJECT_PATH_SYNTAX_BAD',
    };
    for (const [name, status] of Object.entries(expected))
      expect(
        outcome(() => open(Event, name)),
        name,
      ).toBe(status);
    expect(outcome(() => open(Event, 'ONE', { root: open(Directory, BASE), ignoreCase: true }))).toBe('SUCCESS');
    expect(outcome(() => open(SymbolicLink, `${BASE}\\loop`))).toBe('SUCCESS');
    expect(outcome(() => event(`${BASE}\\one`))).toBe('OBJECT_NAME_COLLISION');
    expect(event(`${BASE}\\one`, { openIf: true }).existed).toBe(true);
    expect(outcome(() => event(`${BASE}\\two`, { permanent: true }))).toBe('PRIVILEGE_NOT_HELD');
  });

  test('a device is given the rest of its path', () => {
    const { kernel } = namespace();
    const seen = [];
    const open = (rest, { context }) => seen.push([rest, context]) && new Mutant(kernel, undefined);
    kernel.objects.publish('\\Device\\Test', new Device(kernel, 0x22, open));
    kernel.objects.link('\\??\\TEST', '\\Device\\Test\\top');
    referenceByName(kernel, { type: Mutant, attributes: { name: '\\DosDevices\\TEST\\a\\b' }, context: 7 });
    expect(seen).toEqual([['\\top\\a\\b', 7]]);
  });

  test('the buckets in memory hold exactly the names that have handles, and nothing is left behind', () => {
    const { kernel, handles, event, open } = namespace();
    const { address } = handles.get(open(Directory, BASE), Directory);
    const fixed = namesInMemory(kernel, address);
    const before = [kernel.pool.bytesInUse, kernel.quota.used];
    const toggle = (names) => {
      const held = new Map();
      for (const name of names) {
        if (!held.has(name)) held.set(name, event(`${BASE}\\${name}`).handle);
        else {
          handles.close(held.get(name));
          held.delete(name);
        }
      }
      expect(namesInMemory(kernel, address).sort()).toEqual([...fixed, ...held.keys()].sort());
      for (const handle of held.values()) handles.close(handle);
      expect([kernel.pool.bytesInUse, kernel.quota.used]).toEqual(before);
    };
    const names = fc.array(fc.stringMatching(/^[abcAB]{1,3}$/), { maxLength: 200, size: 'max' });
    fc.assert(fc.property(names, toggle), { seed: 1, numRuns: 20 });
  });

  test('an object ends where its tagged pool block does', () => {
    const { kernel } = namespace();
    const { address } = new Mutant(kernel, undefined);
    const block = layouts.POOL_HEADER.at(kernel.memory, address - 0x30);
    expect(Buffer.from(kernel.memory.read(block.address + 4, 4)).toString('latin1')).toBe('Mut\xe1');
    expect([block.address + 8 * block.BlockSize, block.PoolType]).toEqual([address + layouts.KMUTANT.size, 1]);
  });

  test('long names run into the quota', () => {
    const { kernel, event } = namespace({ memory: 16 });
    let count = 0;
    const flood = () => {
      for (;;) event(`${BASE}\\${'x'.repeat(30_000)}${count++}`);
    };
    expect(outcome(flood)).toBe('INSUFFICIENT_RESOURCES');
    expect(kernel.quota.limit - kernel.quota.used).toBeLessThan(130_000);
  });
});
