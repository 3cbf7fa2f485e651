// A lane for each core, coloured by thread. The wheel zooms, a drag pans, and a click takes the machine there.
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Stay } from '../../../debugger/trace/stays.js';
import type { SwitchReason } from '../../../kernel/event-types.js';
import { clamp, formatTime } from '../format.js';
import { useQuery, useSize, useWorkbench } from '../hooks.js';
import { IconButton, Pane } from '../widgets/controls.js';
import { AXIS_HEIGHT, drawAxis, drawLanes, Geometry, penFor } from './drawing.js';

/** Nanoseconds. */
const SHORTEST_SPAN = 100;
const ZOOM_STEP = 2;
const WHEEL_PIXELS_PER_STEP = 240;
const LONGEST_CLICK = 3;
const ENDINGS: Partial<Record<SwitchReason, string>> = {
  preempted: 'was preempted by a higher priority',
  quantum: 'was preempted at the end of its quantum',
  moved: 'left, as its affinity no longer has this core',
};
const CUTS = { unvisited: 'Followed this far; Run goes on', full: 'Ends early: later events are not kept' };

function Tip({ stay, x, y }: { stay: Stay; x: number; y: number }) {
  const { name, pid, tid, priority, start, end, reason } = stay;
  return (
    <div class="tip" role="tooltip" style={{ left: `${x + 12}px`, top: `${y + 16}px` }}>
      <strong>{`${name} ${pid}, thread ${tid}`}</strong>
      <div>{`Ran for ${formatTime(end - start)} at priority ${priority}${reason ? `, then ${ENDINGS[reason] ?? reason}` : ''}`}</div>
    </div>
  );
}

export function Timeline() {
  const { store, snapshot, span: chosen, theme } = useWorkbench();
  const [frame, canvas] = [useRef<HTMLDivElement>(null), useRef<HTMLCanvasElement>(null)];
  const axis = useRef<HTMLCanvasElement>(null);
  const { width, height } = useSize(frame);
  const { stays: lanes = [], end: known = 0, cut } = useQuery('lanes', chosen, width) ?? {};
  const [tip, setTip] = useState<Parameters<typeof Tip>[0]>();
  const drag = useRef<{ x: number; from: number; hasMoved: boolean } | undefined>(undefined);
  const [end, now] = [Math.max(known, SHORTEST_SPAN), snapshot?.time ?? 0];
  const span = chosen ?? { from: 0, to: end };
  const length = span.to - span.from;
  const geometry = new Geometry(span, width, height, Math.max(lanes.length, 1));

  useLayoutEffect(() => {
    if (width === 0) return;
    drawAxis(penFor(axis.current as HTMLCanvasElement, width, AXIS_HEIGHT), geometry, now);
    drawLanes(penFor(canvas.current as HTMLCanvasElement, width, geometry.height), geometry, {
      lanes,
      now,
      tid: snapshot?.tid,
    });
  }, [lanes, chosen, width, height, now, snapshot?.tid, theme]);

  function show(start: number, wanted: number): void {
    const from = clamp(start, 0, end - wanted);
    store.update({ span: wanted >= end ? undefined : { from, to: from + wanted } });
  }

  function zoom(factor: number, around = now >= span.from && now <= span.to ? now : span.from + length / 2): void {
    const wanted = clamp(length / factor, SHORTEST_SPAN, end);
    show(around - ((around - span.from) * wanted) / length, wanted);
  }

  const keys = new Map([
    ['+', () => zoom(ZOOM_STEP)],
    ['=', () => zoom(ZOOM_STEP)],
    ['-', () => zoom(1 / ZOOM_STEP)],
    ['0', () => show(0, end)],
    ['ArrowLeft', () => show(span.from - length / 8, length)],
    ['ArrowRight', () => show(span.from + length / 8, length)],
  ]);

  function onWheel(event: WheelEvent): void {
    const { deltaX, deltaY, offsetX } = event;
    // Over the cores' names, the wheel scrolls through them.
    if (offsetX < geometry.xOf(span.from)) return;
    event.preventDefault();
    if (Math.abs(deltaX) > Math.abs(deltaY)) show(span.from + deltaX * geometry.nanosecondsPerPixel, length);
    else zoom(ZOOM_STEP ** (-deltaY / WHEEL_PIXELS_PER_STEP), geometry.timeAt(offsetX));
    setTip(undefined);
  }

  function onPointerMove({ offsetX, offsetY, clientX, clientY }: PointerEvent): void {
    const held = drag.current;
    if (held && Math.abs(offsetX - held.x) > LONGEST_CLICK) held.hasMoved = true;
    if (held?.hasMoved) show(held.from - (offsetX - held.x) * geometry.nanosecondsPerPixel, length);
    const stay = held ? undefined : geometry.stayAt(lanes, offsetX, offsetY);
    setTip(stay && { stay, x: clientX, y: clientY });
  }

  function onPointerUp({ offsetX, offsetY }: PointerEvent): void {
    const stay = drag.current?.hasMoved === false && geometry.stayAt(lanes, offsetX, offsetY);
    drag.current = undefined;
    if (!stay) return;
    const time = geometry.isNarrow(stay) ? stay.start : clamp(geometry.timeAt(offsetX), stay.start, stay.end);
    store.visit(() => store.client.call('goToMoment', stay, time));
  }

  const tools = (
    <>
      {cut && <span class="badge">{CUTS[cut]}</span>}
      <span class="dim legend">
        <i class="marker" /> now <i class="marker preempted" /> preempted
      </span>
      <IconButton icon="minus" label="Zoom out" keys="-" disabled={!chosen} onClick={() => zoom(1 / ZOOM_STEP)} />
      <IconButton icon="plus" label="Zoom in" keys="+" onClick={() => zoom(ZOOM_STEP)} />
      <IconButton icon="fit" label="Show the whole run" keys="0" disabled={!chosen} onClick={() => show(0, end)} />
    </>
  );
  return (
    <Pane title="Timeline" tools={tools}>
      <canvas ref={axis} class="axis" style={{ width: `${width}px`, height: `${AXIS_HEIGHT}px` }} />
      <div ref={frame} class="timeline">
        <canvas
          ref={canvas}
          tabIndex={0}
          aria-label={`Threads on ${lanes.length} cores, from ${formatTime(span.from)} to ${formatTime(span.to)}`}
          style={{ width: `${width}px`, height: `${geometry.height}px`, cursor: tip ? 'pointer' : 'grab' }}
          onKeyDown={({ key, ctrlKey, metaKey }) => ctrlKey || metaKey || keys.get(key)?.()}
          onPointerDown={({ currentTarget, pointerId, offsetX }) => {
            currentTarget.setPointerCapture(pointerId);
            drag.current = { x: offsetX, from: span.from, hasMoved: false };
          }}
          onPointerLeave={() => setTip(undefined)}
          {...{ onWheel, onPointerMove, onPointerUp }}
        />
      </div>
      {tip && <Tip {...tip} />}
    </Pane>
  );
}
