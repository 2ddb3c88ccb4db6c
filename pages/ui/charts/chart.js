// Figures side by side, perhaps under a slider. chart.py puts the scripts that this uses before it.

// head.js starts the loading. Under a plain `streamlit run`, that may be after this runs.
async function plotlyLoaded() {
  while (!window.netsurvPlotly) await new Promise((resume) => setTimeout(resume, 20));
  await window.netsurvPlotly;
}

class Chart {
  constructor(parent) {
    this.panes = [];
    this.row = element("div", { className: "ns-panes" });
    this.root = element("div", { className: "ns-chart" }, this.row);
    parent.append(this.root);
    this.resizing = new ResizeObserver(() => this.measure());
    this.resizing.observe(this.root);
    // A switch between light and dark changes the page's classes, and nothing else tells of it.
    this.theming = new MutationObserver(() => this.measure());
    this.theming.observe(document.querySelector(".stApp"), { attributeFilter: ["class"] });
  }

  update(data, report) {
    const fresh = data.content !== this.data?.content;
    [this.data, this.report] = [data, report];
    if (fresh) {
      this.content = JSON.parse(data.content);
      // The element outlives its content, so whatever the new content lacks must go.
      for (const pane of this.panes.splice(this.content.panes.length)) {
        window.Plotly?.purge(pane.plot);
        pane.root.remove();
      }
      if (this.slider && !this.content.taus) {
        this.slider.root.remove();
        this.sentence.remove();
        this.slider = this.tau = this.frame = this.sent = undefined;
      }
      this.content.panes.forEach((content, place) => {
        if (!this.panes[place]) this.row.append((this.panes[place] = new Pane(this)).root);
        this.panes[place].load(content, place ? `${data.name}-${place + 1}` : data.name);
      });
    }
    if (this.content.taus) {
      if (!this.slider) {
        this.slider = new Slider(this, data);
        this.sentence = element("p", { className: "ns-sentence" });
        this.root.prepend(this.slider.root);
        this.root.append(this.sentence);
      }
      // An answer to an earlier release must not pull the slider back.
      if (data.heard === this.sent) this.sent = undefined;
      const isMoved = this.sent && this.unheard.plausible;
      this.slider.lay(this.content, isMoved ? this.slider.plausible : data.plausible);
      const caughtUp = !this.slider.dragging && !this.sent;
      const tau = caughtUp || this.tau === undefined ? data.tau : this.tau;
      if (fresh || tau !== this.tau || data.heard !== this.heard) this.show(tau);
      this.heard = data.heard;
    }
    plotlyLoaded().then(() => this.measure());
  }

  show(tau) {
    this.frame = nearest(this.content.taus, tau);
    this.tau = this.content.taus[this.frame];
    this.slider.show(this.tau, this.content.meanings[this.frame]);
    this.sentence.textContent = this.caption = this.content.captions[this.frame];
    this.waiting ??= requestAnimationFrame(() => {
      this.waiting = undefined;
      this.redraw();
    });
  }

  tell(more) {
    // The server may see only the last of several releases, so each repeats what is still unheard.
    this.unheard = { ...(this.sent && this.unheard), tau: this.tau, ...more };
    this.report("released", { ...this.unheard, stamp: (this.sent = Date.now()) });
  }

  // Kept apart from drawing, since asking for a size in every frame would slow the drag.
  measure() {
    this.ink = getComputedStyle(this.root).color;
    this.widths = this.panes.map((pane) => pane.root.clientWidth);
    this.redraw();
  }

  redraw() {
    if (!window.Plotly || !this.widths?.[0]) return;
    this.panes.forEach((pane, place) => pane.redraw(this.ink, this.widths[place]));
  }

  close() {
    this.resizing.disconnect();
    this.theming.disconnect();
    for (const pane of this.panes) window.Plotly?.purge(pane.plot);
  }
}

export default function ({ data, parentElement, setStateValue }) {
  const chart = (parentElement.chart ??= new Chart(parentElement));
  chart.update(data, setStateValue);
  return () => setTimeout(() => chart.root.isConnected || chart.close());
}
