// The timeline's geometry, and its picture.
import type { Stay } from '../../../debugger/chronicle/schedule.js';
import type { Span } from '../../worker/scheduling.js';
import { clamp, formatTime } from '../format.js';
import { styleValue, threadColour } from '../theme.js';

const GUTTER = { left: 56, right: 12, top: 24 };
const LANE = { lowest: 14, highest: 60 };
const PIXELS_PER_TICK = 110;
/** A stay is drawn at least this wide, and can be hit from this far. */
const NARROWEST = 1.5;
const REACH = 3;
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
    this.laneHeight = clamp(Math.floor((room - GUTTER.top - 4) / cpus), LANE.lowest, LANE.highest);
    this.height = GUTTER.top + this.laneHeight * cpus;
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

  stayAt(lanes: Stay[][], x: number, y: number): Stay | undefined {
    const lane = x < GUTTER.left - REACH ? undefined : lanes[Math.floor((y - GUTTER.top) / this.laneHeight)];
    const within = (reach: number): Stay | undefined =>
      lane?.findLast(({ start, end }) => x >= this.xOf(start) - reach && x <= this.xOf(end) + reach);
    return within(0) ?? within(REACH);
  }
}

interface Scene {
  lanes: Stay[][];
  /** The machine's time, and the thread that is being looked at. */
  now: number;
  tid: number | undefined;
}

type Pen = CanvasRenderingContext2D;

function drawAxis(pen: Pen, geometry: Geometry): void {
  const { span, height, width } = geometry;
  const least = Math.max(PIXELS_PER_TICK * geometry.nanosecondsPerPixel, 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => decade * factor >= least) ?? 10);
  for (let time = Math.ceil(span.from / step) * step; time <= span.to; time += step) {
    const [x, label] = [Math.round(geometry.xOf(time)), time === 0 ? '0' : formatTime(time, step)];
    pen.fillStyle = styleValue('line');
    pen.fillRect(x, 6, 1, height);
    pen.fillStyle = styleValue('dim');
    if (x + 5 + pen.measureText(label).width < width) pen.fillText(label, x + 5, GUTTER.top / 2 + 1);
  }
}

function drawStay(pen: Pen, geometry: Geometry, stay: Stay, top: number, height: number, isSelected: boolean): void {
  const left = Math.max(geometry.xOf(stay.start), GUTTER.left);
  const right = Math.min(geometry.xOf(stay.end), GUTTER.left + geometry.pixels);
  if (right < left) return;
  const width = Math.max(right - left - 1, NARROWEST);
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
  if (label && height >= 12) pen.fillText(label, left + 3, top + height / 2);
}

function drawMarker(pen: Pen, x: number, y: number, size: number): void {
  pen.fill(new Path2D(`M${x - size} ${y}h${2 * size}l${-size} ${1.5 * size}z`));
}

export function drawTimeline(pen: Pen, geometry: Geometry, { lanes, now, tid }: Scene): void {
  const { laneHeight, width, height, span } = geometry;
  const margin = Math.round(laneHeight / 8);
  pen.font = `11px ${styleValue('sans')}`;
  pen.textBaseline = 'middle';
  drawAxis(pen, geometry);
  lanes.forEach((lane, cpu) => {
    const top = GUTTER.top + cpu * laneHeight;
    pen.fillStyle = styleValue('line');
    pen.fillRect(0, top, width, 1);
    pen.fillStyle = styleValue('dim');
    pen.fillText(`CPU ${cpu}`, 10, top + laneHeight / 2 + 1);
    for (const stay of lane)
      drawStay(pen, geometry, stay, top + margin + 1, laneHeight - 2 * margin - 1, stay.tid === tid);
    pen.fillStyle = styleValue('trouble');
    for (const { end, ending } of lane)
      if (ending?.why === 'preempted' && end >= span.from && end <= span.to)
        drawMarker(pen, geometry.xOf(end), top + 1, 4);
  });
  if (now < span.from || now > span.to) return;
  const x = Math.round(geometry.xOf(now));
  pen.fillStyle = styleValue('text');
  pen.fillRect(x - 0.5, GUTTER.top - 4, 1, height);
  drawMarker(pen, x, GUTTER.top - 7, 4);
}
