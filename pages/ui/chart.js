// A Plotly figure with PNG and SVG downloads, and perhaps a slider for τ.
// The curves for every τ arrive beforehand, so that dragging needs no server.

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};

// head.py starts the loading, perhaps a moment after this runs.
async function plotlyLoaded() {
  while (!window.netsurvPlotly) await new Promise((resume) => setTimeout(resume, 20));
  await window.netsurvPlotly;
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function hasWebGL() {
  return (window.netsurvWebGL ??= Boolean(document.createElement("canvas").getContext("webgl")));
}

const signed = (tau) => (Number.isInteger(+(tau * 100).toFixed(6)) ? tau.toFixed(2) : `${tau}`).replace("-", "−");

class Chart {
  constructor(parent) {
    this.plot = element("div", { className: "ns-plot", role: "img" });
    const buttons = ["png", "svg"].map((format) =>
      element("button", {
        textContent: format.toUpperCase(),
        title: `Download this figure as ${format.toUpperCase()}`,
        onclick: () => this.download(format),
      }),
    );
    this.root = element("div", { className: "ns-chart" }, this.plot, element("div", { className: "ns-save" }, ...buttons));
    parent.append(this.root);
    this.resizing = new ResizeObserver(() => this.redraw());
    this.resizing.observe(this.root);
    // A switch between light and dark changes the page's classes, and nothing else tells of it.
    this.theming = new MutationObserver(() => this.redraw());
    this.theming.observe(document.querySelector(".stApp"), { attributeFilter: ["class"] });
  }

  update(data, report) {
    const fresh = data.content !== this.data?.content;
    [this.data, this.report] = [data, report];
    if (fresh) {
      this.content = JSON.parse(data.content);
      this.drawn = {};
      this.plot.ariaLabel = data.description;
      this.plot.style.height = `${this.content.figure.layout.height}px`;
    }
    if (this.content.taus) {
      this.slider ?? this.addSlider();
      const { taus, step } = this.content;
      const onGrid = taus.filter((tau) => Math.abs(tau / step - Math.round(tau / step)) < 1e-6);
      Object.assign(this.slider, { min: onGrid[0], max: onGrid.at(-1), step });
      // An answer to an earlier release must not pull the slider back.
      const caughtUp = data.reports && !this.dragging && (!this.sent || data.heard === this.sent);
      this.show(caughtUp || this.tau === undefined ? data.tau : this.tau);
    }
    plotlyLoaded().then(() => this.redraw());
  }

  addSlider() {
    this.value = element("output");
    this.caption = element("p", { className: "ns-sentence" });
    this.slider = element("input", {
      type: "range",
      ariaLabel: "Kendall's τ",
      oninput: () => this.show(Number(this.slider.value)),
      onpointerdown: () => (this.dragging = true),
      onpointerup: () => (this.dragging = false),
      onpointercancel: () => (this.dragging = false),
      onchange: () => this.data.reports && this.report("released", [this.tau, (this.sent = Date.now())]),
    });
    const label = element("label", { className: "ns-slider" }, element("b", {}, "Drag Kendall's τ"), this.slider, this.value);
    const meaning = element("p", { className: "ns-notes", textContent: this.data.meaning });
    this.root.prepend(element("div", { className: "ns-control" }, label, meaning), this.caption);
  }

  show(tau) {
    const gaps = this.content.taus.map((each) => Math.abs(each - tau));
    this.frame = gaps.indexOf(Math.min(...gaps));
    this.tau = this.content.taus[this.frame];
    this.slider.value = this.tau;
    this.slider.ariaValueText = this.value.textContent = signed(this.tau);
    this.caption.textContent = this.content.captions[this.frame];
    this.waiting ??= requestAnimationFrame(() => {
      this.waiting = undefined;
      this.redraw();
    });
  }

  // A copy of the figure at the current τ, since Plotly writes into what it is given.
  figure(ink) {
    const figure = JSON.parse(JSON.stringify(this.content.figure).replaceAll(`"${this.data.ink}"`, `"${ink}"`));
    this.content.moving?.forEach((trace, i) => (figure.data[trace].y = this.content.frames[this.frame][i]));
    for (const trace of figure.data) {
      if (trace.type === "scattergl" && !hasWebGL()) trace.type = "scatter";
    }
    return figure;
  }

  redraw() {
    if (!window.Plotly || !this.content || !this.root.clientWidth) return;
    const [before, frame] = [this.drawn, this.frame];
    const [ink, width] = [getComputedStyle(this.root).color, this.root.clientWidth];
    this.drawn = { ink, width, frame };
    if (ink !== before.ink || width !== before.width) {
      const { data, layout } = this.figure(ink);
      const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8A8D96", activecolor: ink };
      // The zoom is kept for as long as the axes are the same.
      const uirevision = JSON.stringify([layout.xaxis, layout.yaxis]);
      Plotly.react(this.plot, data, { ...layout, width, modebar, uirevision }, CONFIG);
    } else if (frame !== before.frame && this.content.moving.length) {
      this.move(this.content.moving, this.content.frames[frame]);
    }
  }

  move(traces, ys) {
    const { plot } = this;
    if (plot.data.some((trace) => trace.type !== "scatter")) {
      Plotly.restyle(plot, { y: ys }, traces);
      return;
    }
    // Plotly's public ways spend four fifths of a frame on checking every trace's attributes.
    // So this writes the points where Plotly keeps them, and has it draw those.
    traces.forEach((trace, i) => {
      const y = (plot.data[trace].y = plot._fullData[trace].y = ys[i]);
      plot.calcdata[trace].forEach((point, j) => {
        [point.x, point.y] = y[j] === null ? [] : [plot.data[trace].x[j], y[j]];
      });
    });
    plot._fullLayout._basePlotModules[0].plot(plot);
  }

  // Always dark on white, for a manuscript.
  download(format) {
    const { data, layout } = this.figure(this.data.ink);
    for (const trace of data) if (trace.type === "scattergl") trace.type = "scatter";
    Object.assign(layout, { paper_bgcolor: "white", plot_bgcolor: "white" });
    layout.font.family = "sans-serif"; // The page's own font does not travel with the file.
    if (this.content.taus) {
      const text = `${this.data.description}, τ = ${signed(this.tau)}`;
      layout.title = { text, y: 1, yanchor: "top", pad: { t: 10 }, font: { size: 14 } };
      layout.margin.t += 35;
      layout.height += 35;
    }
    const size = { width: 1000, height: layout.height, scale: format === "png" ? 2 : 1 };
    Plotly.downloadImage({ data, layout }, { format, filename: this.data.name, ...size });
  }

  close() {
    this.resizing.disconnect();
    this.theming.disconnect();
    window.Plotly?.purge(this.plot);
  }
}

export default function ({ data, parentElement, setStateValue }) {
  const chart = (parentElement.chart ??= new Chart(parentElement));
  chart.update(data, setStateValue);
  return () => setTimeout(() => chart.root.isConnected || chart.close());
}
