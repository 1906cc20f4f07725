// The charts with a lane for each series: heat maps, and spans of time.
'use strict';

class Lanes {
  static MOST_NAMES = 60;

  constructor(chart, table) {
    Object.assign(this, { chart, table, first: 0 });
  }

  // Too many lanes to name are drawn thin, and labelled by their groups.
  frame(names, groups, width, xAxis, top) {
    const isNamed = names.length <= Lanes.MOST_NAMES;
    const height = isNamed ? names.length * (names.length > 12 ? 19 : 32) : Math.min(560, Math.max(320, names.length * 1.1));
    const labels = isNamed ? new Map(names.entries()) : Draw.groupLabels(groups, height, () => 12);
    const longest = [...labels.values()].reduce((most, text) => Math.max(most, text.length), 0);
    const left = Math.min(longest * 6.4 + 14, width * 0.4);
    const axis = { type: 'category', axisLine: { show: false }, axisTick: { show: false } };
    const option = {
      grid: { top, left, right: 10, height, outerBoundsMode: 'none' },
      tooltip: { trigger: 'item' },
      xAxis: { ...axis, position: 'top', ...xAxis(width - left - 10) },
      yAxis: {
        ...axis, inverse: true, data: names.map((_, at) => at),
        axisLabel: Draw.label({ interval: at => labels.has(at), width: left - 10, overflow: 'truncate', formatter: value => labels.get(Number(value)) ?? '' }),
      },
    };
    return { option, height: top + height + 4, isNamed, width: width - left - 10 };
  }

  // The line above the first lane of each group but the first.
  dividers(groups) {
    const starts = groups.flatMap((group, at) => at > 0 && group !== groups[at - 1] ? [[0, at]] : []);
    return {
      type: 'custom', silent: true, z: 5, data: starts,
      renderItem: ({ coordSys }, api) => {
        const y = api.coord([0, api.value(1)])[1] - api.size([1, 1])[1] / 2;
        return { type: 'line', shape: { x1: coordSys.x, x2: coordSys.x + coordSys.width, y1: y, y2: y }, style: { stroke: Draw.colour('muted'), lineWidth: 0.6 } };
      },
    };
  }
}

class Heat extends Lanes {
  constructor(chart, table) {
    super(chart, table);
    this.count = table.rows.length;
    this.names = table.column(chart.x).map(Draw.name);
    this.groups = chart.group ? table.column(chart.group) : this.names.map(() => null);
    this.cells = chart.marks.flatMap((mark, column) => table.column(mark.fields[0]).map((value, row) => [column, row, value ?? 0]));
    this.largest = this.cells.reduce((most, cell) => Math.max(most, Math.abs(cell[2])), 0) || 1;
    this.least = this.cells.some(cell => cell[2] < 0) ? -this.largest : 0;
  }

  get keys() {
    return [{ before: Draw.number(this.least, 2), label: Draw.number(this.largest, 2), kind: this.least < 0 ? 'scale' : 'scale sizes' }];
  }

  link(row) { return this.table.links?.[row]; }

  describe(row) {
    const lines = this.chart.marks.map(mark => ({ label: mark.label, value: Draw.number(this.table.column(mark.fields[0])[row] ?? 0) }));
    return { title: this.names[row] + (this.groups[row] ? ` · ${this.groups[row]}` : ''), lines };
  }

  locate(instance, row) { return instance.convertToPixel({ gridIndex: 0 }, [0, row]); }

  rowOfTip(item) { return item.value[1]; }

  rowAt(instance, point) { return instance.containPixel({ gridIndex: 0 }, point) ? instance.convertFromPixel({ yAxisIndex: 0 }, point[1]) : undefined; }

  layout(width) {
    const { marks } = this.chart;
    const isSlanted = width * 0.6 / marks.length < 48;
    const xAxis = room => ({
      data: marks.map((_, at) => at),
      axisLabel: Draw.label({ interval: 0, rotate: isSlanted ? 90 : 0, width: isSlanted ? 80 : room / marks.length - 4, overflow: 'truncate', formatter: (_, at) => marks[at].label }),
    });
    const frame = this.frame(this.names, this.groups, width, xAxis, isSlanted ? 92 : 24);
    frame.option.grid.width = Math.min(frame.width, 140 * marks.length);
    const showsValues = frame.isNamed && frame.width / marks.length >= 38;
    const [panel, low, high, ink] = ['panel', 'low', 'high', 'ink'].map(Draw.colour);
    frame.option.visualMap = { show: false, seriesIndex: 0, min: -this.largest, max: this.largest, inRange: { color: [low, panel, high] } };
    frame.option.series = [{
      type: 'heatmap', progressive: 0, emphasis: { disabled: true }, itemStyle: { borderColor: panel, borderWidth: frame.isNamed ? 1 : 0 },
      label: { show: showsValues, fontSize: 11, formatter: ({ value }) => value[2] === 0 ? '' : Draw.number(value[2], 2) },
      data: this.cells.map(value => ({ value, label: { color: Math.abs(value[2]) > 0.7 * this.largest ? '#fff' : ink } })),
    }, this.dividers(this.groups)];
    return frame;
  }
}

class Spans extends Lanes {
  constructor(chart, table) {
    super(chart, table);
    const [series, from, to, state] = ['series', 'from', 'to', 'state'].map(field => table.column(field));
    const place = new Map(chart.periods.map((period, at) => [period, at]));
    this.lanes = [];
    this.spans = series.map((id, row) => {
      if (id !== series[row - 1]) this.lanes.push({ row, spans: [] });
      const span = { lane: this.lanes.length - 1, from: place.get(from[row]), to: place.get(to[row]), mark: chart.marks.find(mark => mark.fields[0] === state[row]) };
      this.lanes.at(-1).spans.push(span);
      return span;
    });
    this.count = this.lanes.length;
    [this.names, this.groups] = [chart.x, chart.group].map(field => this.lanes.map(lane => table.column(field)[lane.row]));
  }

  get keys() { return this.chart.marks.filter(mark => this.spans.some(span => span.mark === mark)); }

  link(lane) { return this.table.links?.[this.lanes[lane].row]; }

  describe(lane) {
    const { periods } = this.chart;
    const lines = this.lanes[lane].spans.map(({ from, to, mark }) => ({ ...mark, value: from === to ? periods[from] : `${periods[from]} to ${periods[to]}` }));
    return { title: this.names[lane], lines: lines.length > 8 ? [{ label: `${lines.length - 7} earlier stretches`, value: '' }, ...lines.slice(-7)] : lines };
  }

  locate(instance, lane) { return instance.convertToPixel({ gridIndex: 0 }, [this.chart.periods.length >> 1, lane]); }

  rowOfTip(item) { return this.spans[item.dataIndex].lane; }

  rowAt(instance, point) { return Heat.prototype.rowAt.call(this, instance, point); }

  layout(width) {
    const { periods } = this.chart;
    const xAxis = room => ({
      data: periods.map((_, at) => at),
      axisLabel: Draw.label({ ...Plot.ticks(periods, room), formatter: value => Plot.tickText(periods[Number(value)], periods) }),
      splitLine: { show: periods.length <= 40, interval: 0, lineStyle: { color: Draw.colour('panel') } }, z: 4,
    });
    const frame = this.frame(this.names, this.groups, width, xAxis, 24);
    const fills = new Map(this.chart.marks.map(mark => [mark, Draw.colour(mark.colour)]));
    frame.option.series = [{
      type: 'custom', progressive: 0, data: this.spans.map(span => [span.from, span.lane]),
      renderItem: ({ dataIndex }, api) => {
        const { lane, from, to, mark } = this.spans[dataIndex];
        const [[x, y], [step, height]] = [api.coord([from, lane]), api.size([1, 1])];

        // In thin lanes, what is missing lies on top and stays thick enough to see.
        const isKnown = mark === this.chart.marks[0];
        const thickness = frame.isNamed ? height - 2 : isKnown ? height + 1 : Math.max(height + 0.5, 1.5);
        const shape = { x: x - step / 2, y: y - thickness / 2, width: step * (to - from + 1), height: thickness };
        return { type: 'rect', shape, z2: isKnown ? 0 : 1, style: { fill: fills.get(mark) }, emphasisDisabled: true };
      },
    }, this.dividers(this.groups)];
    return frame;
  }
}
