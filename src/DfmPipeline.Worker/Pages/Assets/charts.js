// Puts a section's charts on the page: legend, tooltip, clicks and keys. Text is only ever set as text.
'use strict';

class SectionCharts {
  static live = [];

  static clear() {
    SectionCharts.live.splice(0).forEach(figure => figure.dispose());
  }

  static draw(section, data) {
    const columns = new Map(data.fields.map((field, at) => [field, data.rows.map(row => row[at])]));
    const table = { ...data, column: field => columns.get(field) };
    const holder = section.querySelector('.charts');
    const isMany = data.charts.length > 1;
    holder.replaceChildren();
    holder.classList.toggle('many', isMany);
    const title = section.querySelector('h2, h3').textContent;
    const figures = data.charts.map(chart => new Figure(new ({ plot: Plot, heat: Heat, spans: Spans })[chart.kind](chart, table, isMany), title));
    holder.append(SectionCharts.legend(figures, false), ...figures.map(figure => figure.element), SectionCharts.legend(figures, true));
    SectionCharts.live.push(...figures);
  }

  static swatch({ kind, colour, label }, all = []) {
    const swatch = element('span', `swatch ${kind}`);
    if (colour) swatch.style.background = `var(--${colour})`;

    // The inner of two bands is darker, as they overlap.
    if (kind === 'band') swatch.style.opacity = all.find(key => key.kind === 'band' && key.colour === colour)?.label === label ? 0.34 : 0.17;
    return swatch;
  }

  // One legend serves all the charts of a section, which have the same marks. That of a lower panel's many marks goes below.
  static legend(figures, isBelow) {
    const legend = element('div', 'legend');
    const { keys, chart, count } = figures[0].drawing;
    const redraw = () => figures.forEach(figure => figure.draw());
    const goesBelow = key => key.panel > 0 && keys.length > 5;
    for (const key of keys.filter(one => goesBelow(one) === isBelow)) {
      const item = element(key.mark ? 'button' : 'span', 'key');
      item.append(key.before ?? '', SectionCharts.swatch(key, keys), key.label);
      legend.append(item);
      if (key.mark) {
        item.setAttribute('aria-pressed', !key.mark.isOff);
        item.addEventListener('click', () => {
          const [at, isOff] = [chart.marks.indexOf(key.mark), !key.mark.isOff];
          figures.forEach(figure => { figure.drawing.chart.marks[at].isOff = isOff; });
          item.setAttribute('aria-pressed', !isOff);
          redraw();
        });
      }
    }
    if (count > chart.recent && !isBelow) {
      const range = legend.appendChild(element('button', 'range', 'Show all'));
      range.addEventListener('click', () => {
        figures.forEach(figure => { figure.showsAll = !figure.showsAll; });
        range.textContent = figures[0].showsAll ? 'Show recent' : 'Show all';
        redraw();
      });
    }
    return legend.hasChildNodes() ? legend : '';
  }
}

class Figure {
  constructor(drawing, sectionTitle) {
    const { title } = drawing.chart;
    Object.assign(this, { drawing, element: element('figure'), plot: element('div', 'plot'), speech: element('p', 'unseen') });
    this.speech.setAttribute('aria-live', 'polite');
    this.plot.tabIndex = 0;
    this.plot.setAttribute('role', 'application');
    this.plot.setAttribute('aria-label', `Chart: ${sectionTitle}${title ? `, ${title}` : ''}. Arrow keys read its values${drawing.table.links ? ', and Enter opens one' : ''}.`);
    this.element.append(title ? element('figcaption', '', title) : '', this.plot, this.speech);
    this.plot.addEventListener('keydown', event => this.press(event));
    this.plot.addEventListener('blur', () => this.instance?.dispatchAction({ type: 'hideTip' }));
    this.plot.addEventListener('click', event => this.click(event));
    this.plot.addEventListener('pointermove', event => this.plot.classList.toggle('leads', Boolean(this.linkAt(event))));

    // Drawing sets the height, which must wait until the observer has finished.
    this.observer = new ResizeObserver(() => requestAnimationFrame(() => this.plot.clientWidth !== this.width && this.draw()));
    this.observer.observe(this.plot);
  }

  draw() {
    this.width = this.plot.clientWidth;
    if (!this.width) return;
    const { option, height } = this.drawing.layout(this.width, this.showsAll);
    this.plot.style.height = `${height}px`;
    this.instance ??= echarts.init(this.plot, null, { renderer: this.drawing.table.rows.length > 400 ? 'canvas' : 'svg' });
    this.instance.resize();
    const tooltip = {
      ...option.tooltip, confine: true, transitionDuration: 0, padding: [6, 9], formatter: item => this.tip(this.drawing.rowOfTip(item)),
      backgroundColor: Draw.colour('panel'), borderColor: Draw.colour('rule'), textStyle: { color: Draw.colour('ink') },
    };
    this.instance.setOption({ ...option, tooltip, animation: false, textStyle: { fontFamily: getComputedStyle(document.body).fontFamily } }, true);
    this.plot.dataset.drawn = 'yes';
  }

  dispose() {
    this.observer.disconnect();
    this.instance?.dispose();
  }

  tip(row) {
    const { title, prefix, lines } = this.drawing.describe(row);
    const tip = element('div', 'tip');
    tip.append(element('b', '', prefix ? `${prefix}: ${title}` : title));
    for (const line of lines) {
      tip.appendChild(element('div')).append(line.colour ? SectionCharts.swatch(line, lines) : '', element('span', '', line.label), element('span', 'value', line.value));
    }
    return tip;
  }

  rowAt(event) {
    const box = this.plot.getBoundingClientRect();
    const row = this.instance && this.drawing.rowAt(this.instance, [event.clientX - box.left, event.clientY - box.top]);
    return row >= 0 && row < this.drawing.count ? row : undefined;
  }

  linkAt(event) {
    const row = this.rowAt(event);
    return row === undefined ? undefined : this.drawing.link(row);
  }

  // A finger has no hover: its first tap shows the values, and a second on the same place follows the link.
  click(event) {
    const [link, before] = [this.linkAt(event), this.row];
    this.row = this.rowAt(event);
    if (link && (event.pointerType !== 'touch' || before === this.row)) location.assign(link);
  }

  press(event) {
    const { first, count } = this.drawing;
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
    if (event.key === 'Enter' && this.row !== undefined && this.drawing.link(this.row)) location.assign(this.drawing.link(this.row));
    if (event.key === 'Escape') this.instance.dispatchAction({ type: 'hideTip' });
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    this.row = Math.min(count - 1, Math.max(first, (this.row ?? (step > 0 ? first - 1 : count)) + step));
    const [x, y] = this.drawing.locate(this.instance, this.row);
    const { title, lines } = this.drawing.describe(this.row);
    this.instance.dispatchAction({ type: 'showTip', x, y });
    this.speech.textContent = [title, ...lines.map(line => `${line.label}: ${line.value}`)].join('. ');
  }
}

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => SectionCharts.live.forEach(figure => figure.draw()));
