// Brings a page to life: its charts, the filters of long tables, its menus, and the overview's refresh.
'use strict';

const REFRESH_SECONDS = 15;
const ROWS_WITHOUT_A_FILTER = 30;

function element(tag, className, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  return made;
}

function dataOf(section) {
  return JSON.parse(section.querySelector(':scope > script').textContent);
}

function addFilter(table) {
  const rows = [...table.querySelectorAll('tbody tr')];
  if (rows.length <= ROWS_WITHOUT_A_FILTER) return;
  const filter = Object.assign(element('input', 'filter'), { type: 'search', placeholder: `Filter ${rows.length} rows` });
  filter.setAttribute('aria-label', `Filter: ${table.getAttribute('aria-label')}`);
  filter.addEventListener('input', () => rows.forEach(row => { row.hidden = !row.textContent.toLowerCase().includes(filter.value.trim().toLowerCase()); }));
  table.before(filter);
}

// A date must not break at its hyphens.
function keepDatesWhole(text) {
  text.replaceChildren(...text.textContent.split(/(\d{4}-\d\d(?:-\d\d)?)/).map((part, at) => at % 2 ? element('span', 'whole', part) : part));
}

function enliven() {
  document.querySelectorAll('h1, .story > p').forEach(keepDatesWhole);
  document.querySelectorAll('.scroll').forEach(addFilter);
  document.querySelectorAll('.charts').forEach(charts => SectionCharts.draw(charts.parentElement, dataOf(charts.parentElement)));
}

// A page left open on a wall must not go on saying that all is well once the worker is gone.
async function refresh() {
  const main = document.querySelector('main');
  const isInUse = () => main.querySelector(':focus-visible, details[open]') || !getSelection().isCollapsed;
  try {
    const reply = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(40_000) });
    const fresh = new DOMParser().parseFromString(await reply.text(), 'text/html').querySelector('main');
    if (fresh.dataset.live !== 'yes') return location.reload();
    main.querySelector(':scope > .notice')?.remove();

    // A reader is not interrupted, unless the verdict has changed.
    if (!isInUse() || main.querySelector('.notice')?.textContent !== fresh.querySelector('.notice')?.textContent) {
      main.replaceWith(fresh);
      enliven();
    }
  } catch {
    if (!main.querySelector(':scope > .notice')) {
      main.prepend(Object.assign(element('p', 'notice bad', 'The worker does not answer, so this page is out of date.'), { role: 'alert' }));
    }
  }
  setTimeout(refresh, REFRESH_SECONDS * 1000);
}

document.addEventListener('click', event => document.querySelectorAll('.picker details[open]').forEach(menu => { menu.open = menu.contains(event.target); }));
document.addEventListener('toggle', ({ target }) => {
  const menu = target.querySelector(':scope > .menu');
  if (!menu || !target.open) return;
  menu.style.translate = '';
  menu.style.translate = `${Math.min(0, document.documentElement.clientWidth - 10 - menu.getBoundingClientRect().right)}px`;
}, true);
document.addEventListener('keydown', event => {
  const menu = event.key === 'Escape' && document.querySelector('.picker details[open]');
  if (menu) {
    menu.open = false;
    menu.querySelector('summary').focus();
  }
});

enliven();
if (document.querySelector('main').dataset.live === 'yes') setTimeout(refresh, REFRESH_SECONDS * 1000);
