// Polling and timeouts keep their rate while the tab is hidden.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setLink, until } from './support/index.mjs';
import { plainBrowser } from './support/plain-browser.mjs';
import { counter, poll } from './support/trends.mjs';

/** Runs in the page: a plain timer of 100 ms, which shows each beat by a request to the site. */
function beat() {
  const again = () => {
    // A POST, which neither the cache nor the service worker answers.
    fetch(document.hidden ? 'icon.svg' : 'manifest.json', { method: 'POST' });
    setTimeout(again, 100);
  };
  again();
}

test('in a hidden tab, whose own timers are throttled, polling and timeouts keep their rate', async (t) => {
  const { cable, requests, launch } = await plainBrowser(t, { serial: true });
  const { page, hide } = await launch('#/registers');
  let isSilent = false;
  const times = counter(cable, () => (isSilent ? null : undefined));

  /** Over the next `count` requests: the median wait between them, and the mean between the timer's beats. */
  async function measure(beatPath, count = 30) {
    const [from, beatsFrom] = [times.length, requests.length];
    await until(() => times.length > from + count);
    const waits = times.slice(from + 1).map((time, index) => time - times[from + index]);
    const beats = requests.slice(beatsFrom).filter((path) => path === beatPath).length;
    return { bus: waits.sort((a, b) => a - b)[count / 2], plain: Math.round((times.at(-1) - times[from]) / beats) };
  }
  const isThrottled = ({ plain }) => plain > 700 && Number.isFinite(plain);

  await setLink(page, { 'Timeout (ms)': '100' });
  await poll(page, { every: 100 });
  await page.evaluate(beat);
  isSilent = true;
  const showing = await measure('/manifest.json', 4);
  assert.ok(showing.plain < 400, 'a plain timer keeps its rate while the tab shows');

  isSilent = false;
  await hide();
  await until(async () => isThrottled(await measure('/icon.svg')), 'a plain timer to be throttled');
  const polls = await measure('/icon.svg');
  isSilent = true;
  const timeouts = await measure('/icon.svg', 4);
  t.diagnostic(`ms between beats: ${JSON.stringify({ showing, polls, timeouts })}`);
  assert.ok(isThrottled(polls) && isThrottled(timeouts));
  assert.ok(polls.bus > 70 && polls.bus < 150);
  // A timeout and the wait for its late reply take just over a second, which throttling would make two.
  assert.ok(Math.abs(timeouts.bus - showing.bus) < 80 && showing.bus < 1500);
});
