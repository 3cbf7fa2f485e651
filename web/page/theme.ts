// Light or dark: the system's choice, until the user makes another.

export type Theme = 'light' | 'dark';

const KEY = 'minint-theme';

/** A browser may refuse the page its storage. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function apply(theme: Theme): Theme {
  document.documentElement.dataset.theme = theme;
  return theme;
}

export function initialTheme(): Theme {
  const saved = withStorage((storage) => storage.getItem(KEY));
  if (saved === 'light' || saved === 'dark') return apply(saved);
  return apply(matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');
}

export function chooseTheme(theme: Theme): Theme {
  withStorage((storage) => storage.setItem(KEY, theme));
  return apply(theme);
}

/** A custom property of the style sheet, for what is not drawn by CSS. */
export const styleValue = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

const LIGHTNESSES = [0.77, 0.88, 0.67];

/** Ids rise in fours. The golden angle keeps neighbours' hues far apart, and where hues come close, lightness differs. */
export function threadColour({ tid = 0, isSystem }: { tid?: number; isSystem: boolean }): string {
  const number = Math.floor(tid / 4);
  const lightness = LIGHTNESSES[Math.floor(number / 8) % LIGHTNESSES.length];
  return isSystem ? 'oklch(0.72 0.01 260)' : `oklch(${lightness} 0.115 ${(number * 137.508 + 230) % 360})`;
}
