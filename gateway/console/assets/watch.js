// Keeps a page up to date while its pool is being valued.
import {fetchPage, update} from './page.js';

const retryPause = 3000;
const source = document.querySelector('main').dataset.watch;
const pause = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));
let refreshing = false, again = false, listening;

async function refresh() {
  again = true;
  if (refreshing) return;
  for (refreshing = true; again;) {
    again = false;
    // A page that fails to load changes nothing; the next message or retry brings another.
    await fetchPage(location.pathname + location.search).then(update, () => {});
  }
  refreshing = false;
}

function showProgress({revision, note, fraction}) {
  const panel = document.querySelector(`[data-revision="${CSS.escape(revision)}"]`);
  if (!panel?.querySelector('progress')) return;
  Object.assign(panel.querySelector('progress'), {hidden: false, value: fraction});
  panel.querySelector('[data-note]').textContent = note;
}

async function listen(signal) {
  const reader = (await fetch(source, {signal})).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', piece; !(piece = await reader.read()).done;) {
    const lines = (rest + piece.value).split('\n');
    rest = lines.pop();
    const changes = lines.filter(Boolean).map(line => JSON.parse(line).result ?? {});
    for (const {progress} of changes) if (progress) showProgress(progress);
    if (changes.some(change => change.report)) refresh();
  }
}

// Only a visible tab listens, since a browser allows few connections to one server.
async function follow() {
  listening?.abort();
  if (document.hidden) return;
  const {signal} = listening = new AbortController();
  while (!signal.aborted) {
    if (source !== 'poll') await listen(signal).catch(() => {});
    await pause(retryPause);
    if (!signal.aborted) await refresh();
  }
}

if (source) {
  document.addEventListener('visibilitychange', follow);
  follow();
}
