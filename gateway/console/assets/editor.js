// Previews an edit as it is made. The server works out every number; this only shows its answer.
import {complain, fetchPage, guard, unreachable, update} from './page.js';

const typingPause = 200;
const form = document.querySelector('form[data-editor]');
let timer, running, saving = false;

async function preview() {
  const {signal} = running = new AbortController();
  try {
    const page = await fetchPage(form.action, {method: 'POST', body: new URLSearchParams(new FormData(form)), signal});
    if (!page.getElementById('effects')) throw new Error(page.querySelector('main [role=alert]')?.textContent ?? 'There is no preview.');
    if (signal.aborted) return;
    update(page);
    form.removeAttribute('aria-busy');
  } catch (error) {
    // The figures stay dimmed, since they are not those of this edit.
    if (!signal.aborted) complain(document.getElementById('problems'), unreachable(error));
  }
}

function previewAfter(delay) {
  running?.abort();
  clearTimeout(timer);
  form.setAttribute('aria-busy', 'true');
  timer = setTimeout(preview, delay);
}

if (form) {
  form.addEventListener('input', ({target}) => {
    if (target.name !== 'reason') previewAfter(target.matches('select, [type=checkbox]') ? 0 : target.type === 'range' ? 40 : typingPause);
  });
  // Enter previews, except in the reason, where it saves.
  form.addEventListener('keydown', event => {
    if (event.key !== 'Enter' || event.target.tagName !== 'INPUT' || event.defaultPrevented) return;
    event.preventDefault();
    event.target.name === 'reason' ? form.requestSubmit(form.elements.save) : previewAfter(0);
  });
  form.addEventListener('submit', event => {
    if (saving) event.preventDefault();
    saving = true;
  });
  addEventListener('pageshow', () => saving = false);
  guard(() => !saving && form.elements.save && (form.hasAttribute('aria-busy') || form.querySelector('[data-changes]').dataset.changes > 0));
}
