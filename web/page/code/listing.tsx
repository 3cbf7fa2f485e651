// Disassembly that follows EIP. x86 code has no rows to count, so it scrolls from the first line in sight.
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { hex } from '../../../kernel/rtl/format.js';
import type { Line } from '../../worker/code.js';
import { classes } from '../format.js';
import { ROW_HEIGHT, rowsForKey, useLatest, useSize, useWheelRows, useWorkbench } from '../hooks.js';
import { LAST_STEP } from '../projects.js';
import { isStopped } from '../shell/moves.js';
import { keyName } from '../shell/shortcuts.js';
import { placeOf } from '../store.js';
import { Entry, IconButton, Link, Pane } from '../widgets/controls.js';

const SYMBOL = /([^\s[,]+![^\s\],]+)/;

interface Scroll {
  /** Not yet asked of the worker. */
  shift: number;
  reveal?: number;
  /** The cursor keeps its row while a key scrolls. */
  cursorRow?: number;
}

function Operands({ line: { address, operands, target } }: { line: Line }) {
  const { store } = useWorkbench();
  if (target !== undefined) return <Link onClick={() => store.showCode(target, address)}>{operands}</Link>;
  return operands.split(SYMBOL).map((part, index) =>
    index % 2 ? (
      <span key={index} class="symbol">
        {part}
      </span>
    ) : (
      part
    ),
  );
}

export function Listing({ eip, hasNoThread }: { eip: number | undefined; hasNoThread: boolean }) {
  const workbench = useWorkbench();
  const { store, code, version, snapshot } = workbench;
  const element = useRef<HTMLDivElement>(null);
  const rows = Math.max(Math.round(useSize(element).height / ROW_HEIGHT), 1);
  const [lines, setLines] = useState<Line[]>([]);
  const [cursor, setCursor] = useState<number>();
  const [scrolls, setScrolls] = useState(0);
  const [top, pending] = [useRef<number | undefined>(undefined), useRef<Scroll>({ shift: 0 })];
  const wanted = code?.address ?? eip ?? (hasNoThread ? snapshot?.entryPoint : undefined);
  const origins = code?.origins ?? [];
  const goBack = (): void =>
    store.update({ code: { address: origins[origins.length - 1], origins: origins.slice(0, -1) } });

  function scroll({ shift, ...rest }: Scroll): void {
    pending.current = { ...pending.current, ...rest, shift: pending.current.shift + shift };
    setScrolls((count) => count + 1);
  }

  useLayoutEffect(() => {
    setCursor(wanted);
    scroll({ shift: 0, reveal: wanted });
  }, [wanted, code, placeOf(snapshot)]);

  useLatest(`${version} ${rows} ${scrolls}`, async () => {
    const { shift, reveal, cursorRow } = pending.current;
    if (rows === 1 || (top.current ?? reveal) === undefined) return;
    pending.current = { shift: 0 };
    const found = await store.client.call('listing', { from: top.current ?? 0, shift, reveal, rows });
    if (!found) return;
    top.current = found[0].address;
    setLines(found);
    if (cursorRow !== undefined) setCursor((found[cursorRow] ?? found.at(-1)).address);
  });

  function toggleBreakpoint({ address, breakpoint }: Line): void {
    store.toggleBreakpoint(`0x${hex(address)}`, breakpoint);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [name, distance] = [keyName(event), rowsForKey(event.key, lines.length)];
    const row = lines.findIndex(({ address }) => address === cursor);
    const line = lines[row];
    if (distance !== undefined) {
      if (lines[row + distance]) setCursor(lines[row + distance].address);
      else scroll({ shift: distance, cursorRow: row === lines.length - 1 ? rows : Math.max(row, 0) });
    } else if (line && (name === 'B' || name === 'F9')) toggleBreakpoint(line);
    else if (line && name === 'H' && isStopped(workbench)) store.execute(`g 0x${hex(line.address)}`);
    else if (line?.target !== undefined && name === 'Enter') store.showCode(line.target, line.address);
    else if (name === 'Backspace' && origins.length > 0) goBack();
    else return;
    event.preventDefault();
  }

  function rowsOf(line: Line) {
    const { address, label, bytes, mnemonic, breakpoint } = line;
    const state = {
      id: `line-${address}`,
      role: 'option',
      'aria-selected': address === cursor,
      'aria-current': address === eip,
    } as const;
    const style = classes({ row: true, current: address === eip, selected: address === cursor && address !== eip });
    return [
      label && <div key={`${address}:`} class="row label symbol">{`${label}:`}</div>,
      <div key={address} class={style} {...{ ...state, onClick: () => setCursor(address) }}>
        <Link onClick={() => toggleBreakpoint(line)}>
          <i
            class={classes({ breakpoint: true, set: breakpoint, off: breakpoint?.enabled === false })}
            title="Breakpoint (B or F9)"
          />
        </Link>
        <span class="dim address">{hex(address)}</span>
        <span class="dim opcode">{bytes}</span>
        <span class="mnemonic">{mnemonic}</span>
        <span>
          <Operands line={line} />
          {line.text && <span class="dim">{`  ${line.text}`}</span>}
        </span>
      </div>,
    ];
  }

  const tools = (
    <>
      <IconButton
        icon="next"
        isMirrored
        label="Back"
        keys="Backspace"
        disabled={origins.length === 0}
        onClick={goBack}
      />
      <IconButton
        icon="here"
        label="Show the next instruction"
        disabled={eip === undefined}
        onClick={() => store.showCode(eip ?? 0)}
      />
      <Entry
        label="Go to symbol or address"
        onEnter={(text) => store.evaluate(text).then((at) => at !== undefined && store.showCode(at, cursor))}
      />
    </>
  );
  const isEmpty = wanted === undefined && hasNoThread;
  const onWheel = useWheelRows((shift) => scroll({ shift }));
  return (
    <Pane title="Disassembly" class="disassembly" tools={tools}>
      {hasNoThread && snapshot?.step && (
        <p class="hint">
          The process has no thread that can run yet.{' '}
          <button
            type="button"
            class="link"
            onClick={() => store.goToStep({ ...LAST_STEP, launch: snapshot.step?.launch ?? 0 })}
          >
            Finish creating it
          </button>
        </p>
      )}
      <div
        ref={element}
        class="listing"
        role="listbox"
        tabIndex={0}
        aria-label="Instructions"
        aria-activedescendant={`line-${cursor}`}
        {...{ onKeyDown, onWheel }}
      >
        {isEmpty ? <p class="empty">No thread has user-mode code to run at this point.</p> : lines.flatMap(rowsOf)}
      </div>
    </Pane>
  );
}
