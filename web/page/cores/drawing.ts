// The timeline's geometry, and its picture.
import type { LoggedStay as Stay } from '../../../debugger/chronicle/schedule.js';
import type { Span } from '../../worker/scheduling.js';
import { clamp, formatTime } from '../format.js';
import { styleValue, threadColour } from '../theme.js';

/** The axis is a picture of its own, which stays in sight while the lanes scroll. */
export const AXIS_HEIGHT = 24;
const GUTTER = { left: 56, right: 12 };
const LANE = { lowest: 18, highest: 60 };
const PIXELS_PER_TICK = 110;
/** A stay is drawn at least this wide, and can be hit from this far. */
const NARROWEST = 3;
const REACH = 3;
const VEIL_OVER_FUTURE = 0.3;
const INK_ON_COLOUR = '#14181f';

export class Geometry {
  readonly laneHeight: number;
  readonly height: number;
  /** Of the lanes, without the gutters. */
  readonly pixels: number;

  constructor(
    readonly span: Span,
    readonly width: number,
    room: number,
    cpus: number,
  ) {
    this.laneHeight = clamp(Math.floor((room - 4) / cpus), LANE.lowest, LANE.highest);
    this.height = this.laneHeight * cpus;
    this.pixels = Math.max(width - GUTTER.left - GUTTER.right, 1);
  }

  get nanosecondsPerPixel(): number {
    return (this.span.to - this.span.from) / this.pixels;
  }

  xOf(time: number): number {
    return GUTTER.left + (time - this.span.from) / this.nanosecondsPerPixel;
  }

  timeAt(x: number): number {
    return this.span.from + (x - GUTTER.left) * this.nanosecondsPerPixel;
  }

  isNarrow({ start, end }: Stay): boolean {
    return end - start < NARROWEST * this.nanosecondsPerPixel;
  }

  /** A narrow stay is drawn over its neighbours, so it is also hit first. */
  stayAt(lanes: Stay[][], x: number, y: number): Stay | undefined {
    const lane = x < GUTTER.left - REACH ? [] : (lanes[Math.floor(y / this.laneHeight)] ?? []);
    const isWithin = ({ start, end }: Stay, reach: number): boolean =>
      x >= this.xOf(start) - reach && x <= this.xOf(end) + reach;
    const near = lane.filter((stay) => isWithin(stay, REACH));
    return near.findLast((stay) => this.isNarrow(stay)) ?? near.findLast((stay) => isWithin(stay, 0)) ?? near.at(-1);
  }
}

interface Scene {
  lanes: Stay[][];
  /** The machine's time, and the thread that is being looked at. */
  now: number;
  tid: number | undefined;
}

type Pen = CanvasRenderingContext2D;

function ticksOf(geometry: Geometry): { x: number; label: string }[] {
  const { span } = geometry;
  const least = Math.max(PIXELS_PER_TICK * geometry.nanosecondsPerPixel, 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => decade * factor >= least) ?? 10);
  const ticks = [];
  for (let time = Math.ceil(span.from / step) * step; time <= span.to; time += step)
    ticks.push({ x: Math.round(geometry.xOf(time)), label: time === 0 ? '0' : formatTime(time, step) });
  return ticks;
}

export function drawAxis(pen: Pen, geometry: Geometry, now: number): void {
  const { span, width } = geometry;
  for (const { x, label } of ticksOf(geometry)) {
    pen.fillStyle = styleValue('line');
    pen.fillRect(x, 6, 1, AXIS_HEIGHT);
    pen.fillStyle = styleValue('dim');
    if (x + 5 + pen.measureText(label).width < width) pen.fillText(label, x + 5, AXIS_HEIGHT / 2 + 1);
  }
  pen.fillStyle = styleValue('text');
  if (now >= span.from && now <= span.to) drawMarker(pen, Math.round(geometry.xOf(now)), AXIS_HEIGHT - 6, 4);
}

function drawStay(pen: Pen, geometry: Geometry, stay: Stay, top: number, height: number, isSelected: boolean): void {
  const left = Math.max(geometry.xOf(stay.start) - (geometry.isNarrow(stay) ? NARROWEST / 2 : 0), GUTTER.left);
  const right = Math.min(geometry.xOf(stay.end), GUTTER.left + geometry.pixels);
  if (right < left) return;
  const width = Math.max(right - left - 1, NARROWEST);
  pen.fillStyle = styleValue('surface');
  if (geometry.isNarrow(stay)) pen.fillRect(left - 1, top, width + 2, height);
  pen.fillStyle = threadColour(stay);
  pen.fillRect(left, top, width, height);
  if (isSelected) {
    pen.fillStyle = styleValue('text');
    pen.fillRect(left, top + height + 1, width, 2);
  }
  pen.fillStyle = INK_ON_COLOUR;
  const label = [`${stay.name}, thread ${stay.tid}`, `thread ${stay.tid}`, `${stay.tid}`].find(
    (text) => pen.measureText(text).width + 5 < width,
  );
  if (label) pen.fillText(label, left + 3, top + height / 2);
}

function drawMarker(pen: Pen, x: number, y: number, size: number): void {
  pen.fill(new Path2D(`M${x - size} ${y}h${2 * size}l${-size} ${1.5 * size}z`));
}

export function drawLanes(pen: Pen, geometry: Geometry, { lanes, now, tid }: Scene): void {
  const { laneHeight, width, height, span } = geometry;
  const margin = Math.round(laneHeight / 8);
  pen.fillStyle = styleValue('line');
  for (const { x } of ticksOf(geometry)) pen.fillRect(x, 0, 1, height);
  lanes.forEach((lane, cpu) => {
    const top = cpu * laneHeight;
    pen.fillStyle = styleValue('line');
    pen.fillRect(0, top, width, 1);
    pen.fillStyle = styleValue('dim');
    pen.fillText(`CPU ${cpu}`, 10, top + laneHeight / 2 + 1);
    for (const stay of lane.toSorted((a, b) => Number(geometry.isNarrow(a)) - Number(geometry.isNarrow(b))))
      drawStay(pen, geometry, stay, top + margin + 1, laneHeight - 2 * margin - 1, stay.tid === tid);
    pen.fillStyle = styleValue('trouble');
    for (const { end, reason } of lane)
      if ((reason === 'preempted' || reason === 'quantum') && end >= span.from && end <= span.to)
        drawMarker(pen, geometry.xOf(end), top + 1, 4);
  });
  if (now > span.to) return;
  const x = Math.max(Math.round(geometry.xOf(now)), GUTTER.left);
  pen.fillStyle = styleValue('text');
  if (now >= span.from) pen.fillRect(x - 0.5, 0, 1, height);
  pen.globalAlpha = VEIL_OVER_FUTURE;
  pen.fillStyle = styleValue('surface');
  pen.fillRect(x + 0.5, 0, width, height);
}

/** Clears a canvas, and gives it this size in CSS pixels. */
export function penFor(canvas: HTMLCanvasElement, width: number, height: number): Pen {
  const size = { width: width * devicePixelRatio, height: height * devicePixelRatio };
  const pen = Object.assign(canvas, size).getContext('2d') as Pen;
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: `11px ${styleValue('sans')}`, textBaseline: 'middle' });
}
