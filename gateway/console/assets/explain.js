// Opens a number's explanation in a drawer, where it can be followed down without leaving the page.
import {element, fetchPage, unreachable} from './page.js';

const drawer = document.getElementById('drawer');
const content = drawer.querySelector('[data-content]');
const back = drawer.querySelector('[data-back]');
let trail = [];

async function show() {
  const address = trail.at(-1);
  back.hidden = trail.length < 2;
  content.replaceChildren(element('p', {className: 'help'}, 'Working it out…'));
  if (!drawer.open) drawer.showModal();
  content.focus();
  let shown;
  try {
    shown = (await fetchPage(address)).getElementById('explanation') ?? 'There is no explanation just now.';
  } catch (error) {
    shown = element('p', {className: 'note bad'}, unreachable(error));
  }
  if (address === trail.at(-1)) content.replaceChildren(shown);
}

document.addEventListener('click', event => {
  const figure = event.target.closest('a.figure');
  if (!figure || event.ctrlKey || event.metaKey || event.shiftKey || figure.closest('main .explanation')) return;
  event.preventDefault();
  trail = drawer.open ? [...trail, figure.href] : [figure.href];
  show();
});
back.addEventListener('click', () => {
  trail.pop();
  show();
});
drawer.addEventListener('click', ({target, clientX}) => target === drawer && clientX < drawer.getBoundingClientRect().left && clientX > 0 && drawer.close());
