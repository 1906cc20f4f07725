// Turns a chart of kind "plot" (Document/Chart.cs) into an ECharts option.
// Users' names reach the library only as the results of label functions, never as templates or series names.
'use strict';

const Draw = {
  colour: name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim(),

  // As Document/Words.cs writes numbers.
  number(value, decimals) {
    const size = Math.abs(value);
    const digits = decimals ?? (Number.isInteger(size) ? 0 : Math.max(0, 2 - Math.floor(Math.log10(size))));
    const text = size >= 1e15 || digits > 12 ? size.toExponential(1) : size.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
    return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
  },

  tick: value => value.toLocaleString('en-US', { maximumSignificantDigits: 8 }).replace('-', '−'),

  name: value => typeof value === 'number' ? Draw.number(value) : String(value ?? '').replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?Z$/, '$1 $2 UTC'),

  label: more => ({ color: Draw.colour('muted'), fontSize: 11, ...more }),

  // Each run of rows in one group is named at its middle. Where names would collide, the larger group keeps its own.
  groupLabels(groups, pixels, sizeOf) {
    const runs = [];
    for (let from = 0, to = 0; to < groups.length; to++) {
      if (groups[to + 1] !== groups[from] || to + 1 === groups.length) {
        if (groups[from] !== null) runs.push({ at: (from + to) >> 1, rows: to - from, name: groups[from] });
        from = to + 1;
      }
    }
    const labels = new Map();
    for (const { at, name } of runs.sort((a, b) => b.rows - a.rows)) {
      const isClear = ([other, text]) => Math.abs(other - at) * pixels / groups.length >= (sizeOf(name) + sizeOf(text)) / 2;
      if ([...labels].every(isClear)) labels.set(at, name);
    }
    return labels;
  },
};

class Plot {
  static MOST_NAMES = 60;

  constructor(chart, table, isSmall) {
    Object.assign(this, { chart, table, isSmall, count: table.rows.length });
    this.names = table.column(chart.x).map(Draw.name);
    this.marks = chart.marks.filter(mark => mark.fields.some(field => table.column(field).some(value => value !== null)));
    this.groups = chart.group ? table.column(chart.group) : [];
    this.groupOrder = [...new Set(this.groups)];
  }

  get keys() {
    return this.chart.coloursByGroup
      ? this.groupOrder.map((group, at) => ({ label: group ?? 'No group', colour: `c${at % 9}`, kind: 'bars' }))
      : this.marks.length > 1 ? this.marks.map(mark => ({ ...mark, mark })) : [];
  }

  link(row) { return this.table.links?.[row]; }

  describe(row) {
    const lines = this.marks.filter(mark => !mark.isOff).flatMap(mark => {
      const values = mark.fields.map(field => this.table.column(field)[row]);
      const text = values.includes(null) ? null : values.map(value => (mark.isSigned && value > 0 ? '+' : '') + Draw.number(value, mark.decimals));
      if (text && mark.kind === 'boxes') {
        return [['Median', text[2]], ['Middle half', `${text[1]} to ${text[3]}`], ['Nine in ten', `${text[0]} to ${text[4]}`]].map(([label, value]) => ({ label, value }));
      }
      return text ? [{ ...mark, ...this.chart.coloursByGroup && { colour: this.colourOf(row) }, value: text.join(' to ') }] : [];
    });
    return { title: this.names[row] + (this.groups[row] ? ` · ${this.groups[row]}` : ''), prefix: this.chart.isNamed ? null : this.chart.xLabel, lines };
  }

  colourOf(row) { return `c${this.groupOrder.indexOf(this.groups[row]) % 9}`; }

  locate(instance, row) { return [instance.convertToPixel({ xAxisIndex: 0 }, row - this.first), this.grids[0].top + 20]; }

  rowOfTip(items) { return items[0].dataIndex + this.first; }

  rowAt(instance, point) {
    const inside = this.grids.some((_, gridIndex) => instance.containPixel({ gridIndex }, point));
    return inside ? instance.convertFromPixel({ xAxisIndex: 0 }, point[0]) + this.first : undefined;
  }

  layout(width, showsAll) {
    const { chart } = this;
    this.first = showsAll || !chart.recent ? 0 : Math.max(0, this.count - chart.recent);
    const shown = this.count - this.first;
    this.namesFit = this.names.every(name => name.length * 6.5 < (width - 60) / shown);
    const isSlanted = chart.isNamed && !this.namesFit && !this.isSmall && shown <= Math.min(Plot.MOST_NAMES, width / 16);
    const heights = chart.panels.length > 1 ? [width < 500 ? 190 : 220, 130] : [this.isSmall ? 140 : 230];
    let top = 0;
    this.grids = chart.panels.map((caption, at) => {
      const grid = { top: top + (caption ? 30 : 12), height: heights[at], left: Math.max(this.axisWidth(), isSlanted ? 80 : 0), right: 12, outerBoundsMode: 'none' };
      top = grid.top + grid.height + (at + 1 < chart.panels.length ? 14 : 6);
      return grid;
    });
    const last = this.grids.length - 1;
    const option = {
      grid: this.grids,
      axisPointer: { link: [{ xAxisIndex: 'all' }] },
      tooltip: { trigger: 'axis', axisPointer: { lineStyle: { color: Draw.colour('grey') } } },
      title: chart.panels.map((text, at) => ({ text, left: 0, top: this.grids[at].top - 26, padding: 0, textStyle: Draw.label({ fontSize: 12, fontWeight: 'normal' }) })),
      xAxis: this.grids.map((_, at) => this.xAxis(at, at === last, isSlanted, width)),
      yAxis: this.grids.map((_, at) => this.yAxis(at, at === last && chart.endsWithRanks)),
      series: this.marks.filter(mark => !mark.isOff).flatMap(mark => this.series(mark, shown).map(series => ({ xAxisIndex: mark.panel, yAxisIndex: mark.panel, silent: true, ...series }))),
    };
    return { option, height: top + (isSlanted ? 110 : 20) + (chart.xLabel ? 18 : 0) };
  }

  axisWidth() {
    const sizes = this.marks.flatMap(mark => mark.fields.flatMap(field => this.table.column(field))).map(Math.abs);
    const largest = sizes.reduce((most, size) => Math.max(most, size), 0) || 1;
    return 24 + 7 * Math.max(2, largest >= 1 ? Draw.tick(Math.round(largest)).length : 3 - Math.floor(Math.log10(largest)));
  }

  xAxis(gridIndex, isLast, isSlanted, width) {
    const { chart, first } = this;
    const shown = this.count - first;
    const label = at => this.names[first + at];
    const byGroup = chart.isNamed && !this.namesFit && !isSlanted ? Draw.groupLabels(this.groups, width - this.axisWidth(), name => name.length * 6 + 6) : null;
    const axisLabel = isSlanted ? { interval: 0, rotate: 45, width: 130, overflow: 'truncate', formatter: (_, at) => label(at) }
      : chart.isNamed && this.namesFit ? { interval: 0, formatter: (_, at) => label(at) }
      : byGroup ? { interval: at => byGroup.has(at), formatter: value => byGroup.get(Number(value)) ?? '' }
        : { ...this.ticks(shown, width), formatter: value => this.tickText(label(Number(value)), shown) };
    return {
      type: 'category', gridIndex, data: Array.from({ length: shown }, (_, at) => at),
      name: isLast ? chart.xLabel : undefined, nameLocation: 'middle', nameGap: byGroup ? 12 : 24, nameTextStyle: Draw.label(), nameMoveOverlap: false,
      axisLine: { show: this.spansZero(gridIndex), lineStyle: { color: Draw.colour('grey') } },
      axisTick: { show: false }, axisLabel: Draw.label({ show: isLast, ...axisLabel }),
    };
  }

  // The one line that stands out from the grid is zero.
  spansZero(panel) {
    const marks = this.marks.filter(mark => mark.panel === panel && !mark.isOff);
    const values = marks.flatMap(mark => mark.fields.flatMap(field => this.values(mark, field)));
    return marks.some(mark => mark.kind === 'bars') || values.some(value => value < 0) && values.some(value => value > 0);
  }

  ticks(shown, width) { return Plot.ticks(this.names.slice(this.first), width - this.axisWidth()); }

  tickText(name, shown) { return Plot.tickText(name, this.names.slice(-shown)); }

  // Periods over many years are labelled by round years; anything else evenly, counting back from the newest.
  static ticks(names, width) {
    const years = Plot.years(names);
    if (years) {
      const step = [1, 2, 5, 10, 20, 50].find(size => years / size <= width / 48) ?? 100;
      return { hideOverlap: true, interval: at => /^\d{4}(-01|Q1)?$/.test(names[at]) && names[at].slice(0, 4) % step === 0 };
    }
    const longest = names.reduce((most, name) => Math.max(most, Plot.tickText(name, names).length), 1);
    const isCrowded = width / names.length + 24 < longest * 5.9;
    const step = Math.ceil((longest * (isCrowded ? 10.5 : 7) + 12) * names.length / width);
    return { showMaxLabel: true, interval: at => (names.length - 1 - at) % step === 0, ...isCrowded && { alignMaxLabel: 'right' } };
  }

  static years(names) {
    const span = /^\d{4}(-\d\d|Q\d)?$/.test(names[0]) ? names.at(-1).slice(0, 4) - names[0].slice(0, 4) : 0;
    return span >= 5 ? span : 0;
  }

  static tickText(name, names) { return Plot.years(names) ? name.slice(0, 4) : name.replace(/ \d\d:\d\d:\d\d UTC$/, ''); }

  yAxis(gridIndex, isRank) {
    const hasBars = this.marks.some(mark => mark.panel === gridIndex && mark.kind === 'bars');
    return {
      type: 'value', gridIndex, scale: !hasBars, splitNumber: this.isSmall || gridIndex > 0 ? 3 : 5,
      ...isRank && { inverse: true, minInterval: 1, min: range => range.min < 20 ? 1 : null },
      axisLabel: Draw.label({ formatter: Draw.tick }), splitLine: { lineStyle: { color: Draw.colour('grid') } },
    };
  }

  values(mark, field) {
    const values = this.table.column(field).slice(this.first);
    const start = values.findIndex(value => value !== null) - 1;
    if (mark.opensFrom && start >= 0) values[start] = this.table.column(mark.opensFrom)[this.first + start];
    return values;
  }

  series(mark, shown) {
    const color = Draw.colour(mark.colour);
    const [data, upper] = mark.fields.map(field => this.values(mark, field));
    const line = { type: 'line', color, data, symbol: 'circle', connectNulls: this.chart.joinsGaps, emphasis: { disabled: true } };
    const span = () => data.map((low, at) => low === null || upper[at] === null ? null : upper[at] - low);
    const stacked = { stack: `of ${this.marks.indexOf(mark)}`, stackStrategy: 'all' };
    const isAlone = at => data[at] !== null && (data[at - 1] ?? null) === null && (data[at + 1] ?? null) === null;
    switch (mark.kind) {
      case 'line':
        return [{ ...line, z: 4, lineStyle: { width: shown > 150 ? 1.3 : 2 }, showAllSymbol: true, symbolSize: (_, item) => shown <= 30 || isAlone(item.dataIndex) ? 5 : 0 }];
      case 'dashes':
        return [{ ...line, z: 3, lineStyle: { width: 2, type: [4, 3] }, showAllSymbol: true, symbolSize: shown <= 60 ? 5 : 0 }];
      case 'points':
        return [{ type: 'scatter', color, data, z: 5, symbolSize: shown > 150 ? 3.5 : 6, itemStyle: { opacity: 1 } }];
      case 'diamonds':
        return [{ type: 'scatter', color, data, z: 6, symbol: 'diamond', symbolSize: shown > 15 && this.chart.panels.length === 1 ? 9 : 13, itemStyle: { opacity: 1, borderColor: Draw.colour('panel') } }];
      case 'band':
        if (data.filter(value => value !== null).length === 1) return [this.whiskers(data, upper, color, 16, 0.2)];
        return [data, span()].map((values, at) => ({ ...line, ...stacked, data: values, z: 2, symbol: 'none', lineStyle: { opacity: 0 }, areaStyle: at ? { opacity: this.marks.filter(one => one.kind === 'band' && one.panel === mark.panel).length > 1 ? 0.15 : 0.25 } : undefined }));
      case 'whiskers':
        return [this.whiskers(data, upper, color, shown > 60 ? 1.2 : 2, 0.5)];
      case 'boxes': {
        const parts = mark.fields.map(field => this.values(mark, field));
        return shown > 120
          ? [this.whiskers(parts[0], parts[4], color, 1, 0.3), this.whiskers(parts[1], parts[3], color, 1.6, 1)]
          : [{ type: 'boxplot', boxWidth: [2, 22], data: data.map((_, at) => parts.map(part => part[at])), itemStyle: { color: Draw.colour('pale'), borderColor: color } }];
      }
      default:
        return [{
          type: 'bar', color, stack: `bars ${mark.panel}`, barMaxWidth: 26, barCategoryGap: shown > 120 ? '0%' : '28%',
          data: this.chart.coloursByGroup ? data.map((value, at) => ({ value, itemStyle: { color: Draw.colour(this.colourOf(at)) } })) : data,
        }];
    }
  }

  whiskers(lower, upper, stroke, lineWidth, opacity) {
    return {
      type: 'custom', encode: { x: 0, y: [1, 2] }, data: lower.map((low, at) => [at, low, upper[at]]),
      renderItem: ({ dataIndex }, api) => {
        const [[x1, y1], [x2, y2]] = [lower, upper].map(ends => api.coord([dataIndex, ends[dataIndex]]));
        return lower[dataIndex] === null ? null : { type: 'line', shape: { x1, y1, x2, y2 }, style: { stroke, lineWidth, opacity } };
      },
    };
  }
}
