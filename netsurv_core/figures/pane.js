// One Plotly figure. Its traces may move with τ, or it may have τ across it and a cursor.

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};

class Pane {
  constructor(chart) {
    this.chart = chart;
    this.plot = element("div", { className: "ns-plot", role: "figure" });
    this.cursor = element("div", { className: "ns-cursor", hidden: true }, element("span"), element("b"));
    this.plot.addEventListener("click", (event) => this.pick(event));
    const saving = savingControls(() => this.forPrint());
    this.title = element("div", { className: "ns-pane-title" });
    const drawing = element("div", { className: "ns-drawing" }, this.plot, this.cursor);
    this.root = element("div", { className: "ns-pane" }, this.title, drawing, saving);
  }

  load(content, name) {
    [this.content, this.name, this.drawn] = [content, name, {}];
    this.plot.ariaLabel = `${content.title}. ${content.legend}`;
    this.title.replaceChildren(...(content.heading ? [content.heading] : []));
    // A report has no server to ask for the other figure.
    if (content.other && this.chart.data.adjustable) {
      const { label, heatmap } = content.other;
      this.title.append(element("button", { textContent: label, onclick: () => this.chart.tell({ heatmap }) }));
    }
    this.plot.style.height = `${content.figure.layout.height}px`;
    this.root.classList.toggle("ns-along-tau", Boolean(content.cursor));
  }

  // A copy of the figure at the current τ, since Plotly writes into what it is given.
  figure(ink) {
    const text = JSON.stringify(this.content.figure);
    const figure = JSON.parse(text.replaceAll(`"${this.chart.data.ink}"`, `"${ink}"`));
    const frame = this.content.frames?.[this.chart.frame];
    this.content.moving?.forEach(([trace, key], i) => (figure.data[trace][key] = frame[i]));
    return figure;
  }

  forPrint() {
    const { moving, legend } = this.content;
    const said = moving ? `${this.chart.caption} ${legend}` : legend;
    const tau = moving && !/τ =|under independence/.test(said) ? ` Kendall's τ = ${signed(this.chart.tau)}.` : "";
    const figure = this.figure(this.chart.data.ink);
    figure.data = figure.data.filter((trace) => trace.meta !== false);
    return { figure, legend: said + tau, name: this.name };
  }

  redraw(ink, width) {
    const [before, frame] = [this.drawn, this.chart.frame];
    this.drawn = { ink, width, frame };
    if (ink !== before.ink || width !== before.width) {
      const figure = this.figure(ink);
      const layout = fitted(figure, width);
      const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8A8D96", activecolor: ink };
      // The zoom is kept for as long as the axes are the same.
      const uirevision = JSON.stringify([layout.xaxis, layout.yaxis]);
      // A finger must scroll the page, and a narrow figure has no room for a toolbar.
      const isFixed = this.content.cursor || width < NARROW_PX || matchMedia("(pointer: coarse)").matches;
      const config = { ...CONFIG, displayModeBar: isFixed ? false : "hover" };
      this.plot.style.height = `${layout.height}px`;
      Plotly.react(this.plot, figure.data, { ...layout, dragmode: isFixed ? false : "zoom", modebar, uirevision }, config)
        .then(() => [this.placeCursor(), this.showKeys()]);
    } else if (frame !== before.frame && this.content.moving?.length) {
      this.move(this.content.moving, this.content.frames[frame]);
    } else {
      this.placeCursor();
    }
  }

  move(parts, values) {
    const { plot } = this;
    // Plotly's public ways spend four fifths of a frame on checking every trace's attributes.
    // So this writes the points where Plotly keeps them, and has it draw those.
    parts.forEach(([trace, key], i) => {
      plot.data[trace][key] = plot._fullData[trace][key] = values[i];
      const { x, y, text } = plot.data[trace];
      plot.calcdata[trace].forEach((point, j) => {
        [point.x, point.y] = x[j] === null || y[j] === null ? [] : [x[j], y[j]];
        if (key === "text") point.tx = text[j];
      });
    });
    plot._fullLayout._basePlotModules[0].plot(plot);
    this.showKeys();
  }

  // The legend lists only what is drawn at this τ.
  showKeys() {
    for (const key of this.plot.querySelectorAll(".legend .traces")) {
      const { meta } = this.plot.data[key.__data__[0].trace.index];
      key.style.visibility = meta === false ? "hidden" : "";
    }
  }

  placeCursor() {
    const [{ cursor }, { xaxis, yaxis }] = [this.content, this.plot._fullLayout ?? {}];
    this.cursor.hidden = !cursor || !xaxis;
    if (this.cursor.hidden) return;
    const [ring, across] = [this.cursor.firstChild, xaxis._offset + xaxis.d2p(this.chart.tau)];
    this.cursor.style.transform = `translate(${across}px, ${yaxis._offset}px)`;
    this.cursor.style.height = `${yaxis._length}px`;
    ring.hidden = cursor.horizon === null;
    const label = this.cursor.lastChild;
    label.textContent = cursor.labels[this.chart.frame] ?? "";
    label.classList.toggle("ns-to-left", xaxis.d2p(this.chart.tau) > 0.3 * xaxis._length);
    if (!ring.hidden) ring.style.top = label.style.top = `${yaxis.d2p(cursor.horizon)}px`;
  }

  pick(event) {
    const [{ cursor, figure }, { xaxis, yaxis }] = [this.content, this.plot._fullLayout ?? {}];
    if (!cursor || !xaxis || event.button) return;
    const box = this.plot.getBoundingClientRect();
    const x = event.clientX - box.left - xaxis._offset;
    const y = event.clientY - box.top - yaxis._offset;
    if (x < 0 || y < 0 || x > xaxis._length || y > yaxis._length) return;
    const horizons = figure.layout.meta?.horizons;
    const horizon = horizons && { horizon: horizons[nearest(horizons, yaxis.p2d(y))] };
    this.chart.show(xaxis.p2d(x));
    this.chart.tell(horizon);
  }
}
