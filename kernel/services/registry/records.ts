// The information classes of keys and values: each is a header, and then names or data.
import type { Memory } from '../../../emulator/memory.js';
import * as layouts from '../../layouts/registry.js';
import { KeyClass, ValueClass } from '../../registry/constants.js';
import type { Key } from '../../registry/key.js';
import type { RegistryValue } from '../../registry/values.js';
import type { Cell } from '../../rtl/cell.js';
import { concatenate } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { type AnyStruct, alignUp } from '../../rtl/struct.js';

type InformationRecord = [layout: AnyStruct, header: Record<string, number | bigint>, ...rest: Uint8Array[]];

const NO_CLASS = 0xffffffff;

const restOf = (layout: AnyStruct): number => layout.fields.Rest[0];
const padding = (length: number, unit: number): Uint8Array => new Uint8Array(alignUp(length, unit) - length);

export function keyRecord(key: Key, kind: KeyClass): InformationRecord {
  const { KEY_NODE_INFORMATION: node, KEY_FULL_INFORMATION: full } = layouts;
  const [name, className] = [kind === KeyClass.Name ? key.path : key.name, key.className].map((text) =>
    WIDE.encode(text),
  );
  const gap = padding(className.length && name.length, 4);
  const classAt = (offset: number): number => (className.length > 0 ? offset : NO_CLASS);
  const header = {
    LastWriteTime: key.lastWriteTime,
    NameLength: name.length,
    ClassLength: className.length,
    SubKeys: key.children.size,
    MaxNameLen: key.longest.name,
    MaxClassLen: key.longest.className,
    Values: key.values.size,
    MaxValueNameLen: key.longest.valueName,
    MaxValueDataLen: key.longest.data,
  };
  switch (kind) {
    case KeyClass.Basic:
      return [layouts.KEY_BASIC_INFORMATION, header, name];
    case KeyClass.Node:
      return [node, { ...header, ClassOffset: classAt(restOf(node) + name.length + gap.length) }, name, gap, className];
    case KeyClass.Full:
      return [full, { ...header, ClassOffset: classAt(restOf(full)) }, className];
    case KeyClass.Name:
      return [layouts.KEY_NAME_INFORMATION, header, name];
    case KeyClass.Cached:
      return [layouts.KEY_CACHED_INFORMATION, header, padding(restOf(layouts.KEY_CACHED_INFORMATION), 8)];
    default:
      throw new NtError(status.STATUS_INVALID_PARAMETER);
  }
}

export function valueRecord({ name: text, type, data }: RegistryValue, kind: ValueClass): InformationRecord {
  const name = WIDE.encode(text);
  const header = { Type: type, NameLength: name.length, DataLength: data.length };
  switch (kind) {
    case ValueClass.Basic:
      return [layouts.KEY_VALUE_BASIC_INFORMATION, header, name];
    case ValueClass.Partial:
      return [layouts.KEY_VALUE_PARTIAL_INFORMATION, header, data];
    case ValueClass.PartialAlign64:
      return [layouts.KEY_VALUE_PARTIAL_INFORMATION_ALIGN64, header, data];
    case ValueClass.Full:
    case ValueClass.FullAlign64: {
      const end = restOf(layouts.KEY_VALUE_FULL_INFORMATION) + name.length;
      const gap = padding(end, kind === ValueClass.Full ? 4 : 8);
      return [layouts.KEY_VALUE_FULL_INFORMATION, { ...header, DataOffset: end + gap.length }, name, gap, data];
    }
    default:
      throw new NtError(status.STATUS_INVALID_PARAMETER);
  }
}

/** A buffer with room for the header gets what fits. */
export function giveRecord(
  memory: Memory,
  [layout, header, ...parts]: InformationRecord,
  buffer: number,
  length: number,
  returned: Cell,
): number {
  const [start, rest] = [restOf(layout), concatenate(parts)];
  returned.value = start + rest.length;
  if (length < start) return status.STATUS_BUFFER_TOO_SMALL;
  memory.fill(buffer, start);
  const view = layout.at(memory, buffer);
  for (const field in layout.fields) if (field in header) Reflect.set(view, field, header[field]);
  memory.write(buffer + start, rest.subarray(0, length - start));
  return length < start + rest.length ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS;
}
