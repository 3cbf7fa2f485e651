// Memory as bytes, anywhere in the address space. Only the rows in sight are read.
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { CANONICAL_END } from '../../../emulator/wide-address-space.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { Who } from '../../../machine/inspection/subject.js';
import { clamp, classes } from '../format.js';
import { ROW_HEIGHT, rowsForKey, useQuery, useSize, useWheelRows, useWorkbench } from '../hooks.js';
import type { ByteRange } from '../store.js';
import { Entry, IconButton, Link, Pane } from '../widgets/controls.js';

/** Pixels that sixteen bytes to a row need. */
const WIDE = 515;

const holds = (range: ByteRange | undefined, address: number): boolean =>
  range !== undefined && address >= range.address && address < range.address + range.size;

const characterOf = (byte: number | undefined): string =>
  byte === undefined ? ' ' : byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·';

/** `structure` is the one that the tree shows, and `owner` has it, if not the selected process. */
export function HexView({ structure, owner }: { structure: ByteRange | undefined; owner: Who | undefined }) {
  const { store, snapshot, bytes: selection } = useWorkbench();
  const element = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(element);
  const [columns, rows] = [width >= WIDE ? 16 : 8, Math.max(Math.floor(height / ROW_HEIGHT), 1)];
  const [wanted, setTop] = useState(0);
  const top = wanted - (wanted % columns);
  const cursor = (selection ?? structure)?.address ?? 0;
  const answer = useQuery('bytes', top, (rows + 1) * columns, owner);
  const sizes = answer?.pointerSizes;
  const end = sizes?.process === 8 ? CANONICAL_END : 2 ** 32;

  useLayoutEffect(() => {
    const row = Math.floor((cursor - top) / columns);
    if (row < 0 || row > rows || !selection) setTop(cursor);
    else if (row === rows) setTop(top + columns);
  }, [cursor, selection]);

  const word = answer?.values.slice(cursor - answer.address).slice(0, sizes?.here);
  const isWhole =
    answer && cursor >= answer.address && word && word.length === sizes?.here && !word.includes(undefined);
  const digits = isWhole ? word.reduceRight((text, byte = 0) => text + hex(byte, 2), '') : undefined;
  const pointer = Number(`0x${digits}`) < end ? Number(`0x${digits}`) : undefined;

  function onKeyDown(event: KeyboardEvent): void {
    const { key } = event;
    const distance = key === 'ArrowLeft' ? -1 : key === 'ArrowRight' ? 1 : (rowsForKey(key, rows) ?? 0) * columns;
    if (distance !== 0) store.showBytes(clamp(cursor + distance, 0, end - 1));
    else if (key === 'Enter' && pointer !== undefined) store.showBytes(pointer);
    else return;
    event.preventDefault();
  }

  function onClick({ target }: MouseEvent): void {
    const { address } = (target as HTMLElement).dataset;
    if (address) store.showBytes(Number(address));
  }

  function cells(first: number, text: (byte: number | undefined) => string) {
    return answer?.values.slice(first, first + columns).map((byte, column) => {
      const address = answer.address + first + column;
      const marks = { dim: !byte, written: answer.written[first + column], selected: holds(selection, address) };
      return (
        <span key={column} data-address={address} class={classes({ ...marks, inside: holds(structure, address) })}>
          {text(byte)}
        </span>
      );
    });
  }

  const tools = (
    <>
      {digits && (
        <span class="mono dim">
          <span class="roomy">[{hex(cursor)}] </span>={' '}
          {pointer === undefined ? digits : <Link onClick={() => store.showBytes(pointer)}>{digits}</Link>}
        </span>
      )}
      <IconButton
        icon="watch"
        label="Stop when the selected bytes are written"
        disabled={!selection || (owner ?? snapshot)?.pid !== snapshot?.pid}
        onClick={() => selection && store.adjust(`ba w${hex(selection.size, 1)} 0x${hex(selection.address)}`)}
      />
      <Entry
        label="Go to address"
        onEnter={(text) => store.evaluate(text, owner).then((at) => at !== undefined && store.showBytes(at))}
      />
    </>
  );
  const onWheel = useWheelRows((count) => setTop(clamp(top + count * columns, 0, end - columns)));
  const behaviour = { role: 'application', tabIndex: 0, 'aria-label': 'Bytes', onKeyDown, onClick, onWheel } as const;
  return (
    <Pane title="Memory" class="memory" tools={tools}>
      <div ref={element} class="hex" {...behaviour}>
        {answer &&
          Array.from({ length: Math.min(rows + 1, (end - answer.address) / columns) }, (_, row) => (
            <div key={row} class="row">
              <span class="dim">{hex(answer.address + row * columns)}</span>
              <span class="digits">{cells(row * columns, (byte) => (byte === undefined ? '??' : hex(byte, 2)))}</span>
              <span>{cells(row * columns, characterOf)}</span>
            </div>
          ))}
      </div>
    </Pane>
  );
}
