// Line icons on a 16-pixel grid. A move backwards is the mirror image of the move forwards.

const PATHS = {
  run: 'M4.5 3v10l8.5-5z',
  pause: 'M5.5 3v10M10.5 3v10',
  into: 'M3 2.5h2.5a3 3 0 0 1 3 3V10M5.5 7l3 3 3-3M8 13.5h1',
  over: 'M2 9.5a6 6 0 0 1 11.5-1.5M14 4v4.3H9.7M7.5 13h1',
  out: 'M6 10V7a3 3 0 0 1 3-3h4M10.5 1.5 13 4l-2.5 2.5M5.5 13.5h1',
  restart: 'M3.5 3v10M13 3v10L6 8z',
  afresh: 'M13 8a5 5 0 1 1-1.8-3.8M12 1.5v3.2H8.8',
  watch: 'M1.5 8Q8 .5 14.5 8 8 15.5 1.5 8M8 6.5a1.5 1.5 0 1 0 0 3 1.5 1.5 0 0 0 0-3',
  next: 'M6 3.5 10.5 8 6 12.5',
  up: 'M4 10l4-4 4 4',
  down: 'M4 6l4 4 4-4',
  open: 'M2 12.5v-9h4l1.5 2H14v7z',
  close: 'M4 4l8 8M12 4l-8 8',
  plus: 'M3.5 8h9M8 3.5v9',
  minus: 'M3.5 8h9',
  fit: 'M2 4v8M14 4v8M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2',
  here: 'M8 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M8 1.5V5M8 11v3.5M1.5 8H5M11 8h3.5',
  light:
    'M8 5.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  dark: 'M13.5 9.5A5.7 5.7 0 1 1 6.5 2.5a5 5 0 0 0 7 7z',
  help: 'M5.5 5.5a2.5 2.5 0 1 1 3.7 2.2C8.4 8.2 8 8.6 8 9.7M8 12.7v.3',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name, isMirrored }: { name: IconName; isMirrored?: boolean }) {
  return (
    <svg class={isMirrored ? 'icon mirrored' : 'icon'} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
