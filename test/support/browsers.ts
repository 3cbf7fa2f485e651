// Starts Debian's browsers, which are found on PATH or named by $CHROMIUM and $FIREFOX. Neither is to reach the network.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, firefox } from 'playwright-core';

const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
];

/** Playwright's profile has already turned off updates, health reports and safe browsing. */
const FIREFOX_PREFERENCES = {
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'dom.push.connection.enabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'browser.region.network.url': '',
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'toolkit.telemetry.enabled': false,
  'toolkit.telemetry.unified': false,
  'toolkit.telemetry.server': '',
};

function find(variable, ...names) {
  const folders = process.env.PATH.split(delimiter);
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env[variable] ?? candidates.find(existsSync);
  if (!found) throw new Error(`these tests need ${names[0]}: run scripts/system-packages, or set ${variable}`);
  return found;
}

/** In both, the system's theme is dark. Firefox cannot be told so for one page. */
export const BROWSERS = {
  Chromium: {
    launch: (options) =>
      chromium.launch({
        ...options,
        executablePath: find('CHROMIUM', 'chromium', 'chromium-browser'),
        args: CHROMIUM_FLAGS,
      }),
    pageOptions: { colorScheme: 'dark' },
  },
  Firefox: {
    // This channel speaks WebDriver BiDi, so it needs no build of Playwright's own. From 1.65 on, Playwright sends
    // emulation.setMediaFeaturesOverride, which Firefox ESR 153 does not know, so package.json holds it at 1.64.
    launch: (options) =>
      firefox.launch({
        ...options,
        channel: 'moz-firefox',
        executablePath: find('FIREFOX', 'firefox-esr', 'firefox'),
        firefoxUserPrefs: { ...FIREFOX_PREFERENCES, 'ui.systemUsesDarkTheme': 1 },
        env: { ...process.env, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
      }),
    pageOptions: {},
  },
};
