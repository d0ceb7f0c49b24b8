// Fetching a page again, and bringing this one up to date from it.

/** Returns the document that an address answers with. It throws if the session has ended. */
export async function fetchPage(address, options) {
  const response = await fetch(address, options);
  if (new URL(response.url).pathname === '/signin') {
    throw new Error('You have been signed out. Sign in again in another tab, and carry on here.');
  }
  return new DOMParser().parseFromString(await response.text(), 'text/html');
}

// What the server last sent for each region. One that has not changed is left alone, with its focus and open folds.
const sent = new Map([...document.querySelectorAll('[data-live]')].map(region => [region.id, region.innerHTML]));

/** Copies the regions marked data-live, and the classes of those marked data-live-class, from a newer document. */
export function update(newer) {
  for (const region of document.querySelectorAll('[data-live]')) {
    const fresh = newer.getElementById(region.id);
    if (fresh && fresh.innerHTML !== sent.get(region.id)) {
      sent.set(region.id, fresh.innerHTML);
      region.replaceChildren(...fresh.childNodes);
    }
  }
  for (const element of document.querySelectorAll('[data-live-class]')) {
    element.className = newer.getElementById(element.id)?.className ?? element.className;
  }
}

/** Shows a message of the browser's own in a live region, until the next update. */
export function complain(region, message) {
  sent.delete(region.id);
  region.replaceChildren(element('p', {className: 'note bad'}, message));
}

/** Returns an element. Strings among its children stay text. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Opens whatever hides an element, and moves to it. */
export function reveal(target) {
  for (let outer = target; outer; outer = outer.parentElement) {
    if (outer.tagName === 'DETAILS') outer.open = true;
    if (outer.hidden && outer.id) document.querySelector(`[data-show="${CSS.escape(outer.id)}"]`)?.click();
  }
  target.scrollIntoView({block: 'center'});
  (target.querySelector('input, select') ?? target).focus({preventScroll: true});
}

/** Asks before the page is left, whenever unsaved() is true. */
export function guard(unsaved) {
  addEventListener('beforeunload', event => unsaved() && event.preventDefault());
}

export const unreachable = error => error instanceof TypeError ? 'Ballast cannot be reached. Check your connection and try again.' : error.message;
