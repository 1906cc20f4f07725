// A report's stand-in for the server: it shows the page that the fragment names, and makes the CSV downloads.
'use strict';

const packed = document.getElementById('pages');
let unpacked;

function unpack() {
  const text = atob(packed.textContent);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}

async function show() {
  const pages = await (unpacked ??= unpack());
  const [title, body] = pages[location.hash] ?? pages[packed.dataset.home];
  SectionCharts.clear();
  document.title = title;

  // The markup is the program's own, written and escaped with the rest of this file.
  document.body.innerHTML = body;
  enliven();
  scrollTo(0, 0);
  document.querySelector('main').focus({ preventScroll: true });
}

// As Commands/Data/CsvText.cs: a leading apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(value) {
  if (typeof value !== 'string') return value ?? '';
  const text = value.replace(/^[=+\-@]/, "'$&").replace(/\p{Cc}/gu, letter => `\\x${letter.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return /[,";]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

document.addEventListener('click', event => {
  const section = event.target.closest('.csv')?.closest('section');
  if (!section) return;
  const { fields, rows } = dataOf(section);
  const csv = new Blob([fields, ...rows].map(row => `${row.map(csvCell).join(',')}\n`), { type: 'text/csv' });
  Object.assign(element('a'), { href: URL.createObjectURL(csv), download: `${section.dataset.table.replace(/\W/g, '-')}.csv` }).click();
});

addEventListener('hashchange', show);
if (location.hash) show();
