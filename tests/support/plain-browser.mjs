// A Chromium that treats tabs as a user's does. The one from `openPage` keeps every tab visible
// and never throttles a timer.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { grantAdapter, mockAdapter } from './adapter.mjs';
import { standInForPortChooser } from './browser.mjs';
import { Cable } from './cable.mjs';
import { defer, PATIENCE_MS, start } from './lifetime.mjs';
import { tempDir } from './paths.mjs';
import { serveSite } from './site.mjs';

/**
 * Prepares a profile, and with `serial` an adapter. Returns { cable, requests, launch(route) }, where
 * `requests` are the paths asked of the site. `launch` starts a browser on that profile, at a route or
 * at any other address, and gives:
 *
 * - `page`;
 * - `letGo()`, after which Playwright no longer drives `page` or is told of its traffic;
 * - `hide()`, which puts another tab in front, and lets go, since a driven tab always counts as visible;
 * - `kill()`, which leaves the browser no chance to save anything.
 */
export async function plainBrowser(t, { serial = false } = {}) {
  const { url, requests } = await serveSite(t);
  const profile = tempDir(t);
  const adapter = serial ? mockAdapter(tempDir(t)) : { args: [], env: {} };
  const cable = serial ? await Cable.connect(t, adapter) : undefined;
  if (serial) grantAdapter(profile, new URL(url).origin);
  const errors = [];
  defer(t, () => assert.deepEqual(errors, [], 'the page reported errors'));

  async function launch(route) {
    const program = process.env.CHROMIUM ?? execFileSync('which', ['chromium']).toString().trim();
    const quiet = ['--no-first-run', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
    const args = ['--headless', '--no-sandbox', '--remote-debugging-port=0', '--window-size=1280,800', ...quiet];
    const { child, stop, match } = await start(
      t,
      program,
      [...args, ...adapter.args, `--user-data-dir=${profile}`, 'about:blank'],
      /DevTools listening on (\S+)\n/,
      { env: { ...process.env, ...adapter.env }, detached: true },
    );
    const kill = async () => {
      // Its whole process group, so that no renderer outlives it.
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
      await stop();
    };
    defer(t, kill);
    const browser = await chromium.connectOverCDP(match[1]);
    const [context] = browser.contexts();
    context.setDefaultTimeout(PATIENCE_MS);
    context.on('weberror', (event) => errors.push(String(event.error())));
    context.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    await context.addInitScript(standInForPortChooser);
    const [page] = context.pages();
    await page.goto(new URL(route, url).href);
    const letGo = () => browser.close();
    const hide = async () => {
      await (await context.newPage()).bringToFront();
      await letGo();
    };
    return { page, letGo, hide, kill };
  }
  return { cable, requests, launch };
}
