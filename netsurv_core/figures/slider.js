// The slider for τ. Its track shows the plausible range, tipping points and unstable stretches.

const MARKS = { plausible: "plausible", tipping: "the test turns", unstable: "unstable" };
const ENDS = {
  opposed: "Negative τ: those at high risk from the cancer are at low risk from other causes",
  shared: "Positive τ: the same people are at high risk from both",
};
const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
const HANDLE_STEP = 0.05;

function signed(tau) {
  const round = Number.isInteger(+(tau * 100).toFixed(6));
  return (round ? tau.toFixed(2) : `${tau}`).replace("-", "−");
}

function nearest(values, wanted) {
  const gaps = values.map((each) => Math.abs(each - wanted));
  return gaps.indexOf(Math.min(...gaps));
}

class Slider {
  constructor(chart, { exact, adjustable }) {
    const release = (tau) => {
      this.dragging = false;
      chart.show(tau);
      chart.tell();
    };
    this.input = element("input", {
      type: "range",
      step: "any", // It stops at each τ that was computed, however those are spaced.
      ariaLabel: "Kendall's τ",
      oninput: () => chart.show(Number(this.input.value)),
      onpointerdown: () => (this.dragging = true),
      onpointerup: () => (this.dragging = false),
      onpointercancel: () => (this.dragging = false),
      onchange: () => release(Number(this.input.value)),
      onkeydown: (event) => {
        if (!ARROWS[event.key]) return;
        event.preventDefault();
        release(this.content.taus[chart.frame + ARROWS[event.key]] ?? chart.tau);
      },
    });
    const typed = () => {
      const tau = Number(this.value.value.replace("−", "-").replace(",", "."));
      if (this.value.value.trim() && Number.isFinite(tau)) chart.tell({ tau });
      else chart.show(chart.tau);
    };
    this.value = exact
      ? element("input", { ariaLabel: "Exact τ", title: "Type an exact τ", onchange: typed })
      : element("output");
    this.marks = element("div", { className: "ns-marks" });
    this.key = element("span", { className: "ns-key" });
    this.handles = adjustable ? ["Lowest", "Highest"].map((end, place) => this.handle(chart, end, place)) : [];
    const track = element("div", { className: "ns-track" }, this.marks, this.input, ...this.handles);
    const [low, high] = Object.entries(ENDS).map(([word, title]) => element("small", { title }, word));
    const name = element("b", {}, "Link between the risks (τ)");
    const row = element("div", { className: "ns-slider" }, name, element("div", {}, low, track, high), this.value);
    this.meaning = element("p");
    const below = element("div", { className: "ns-notes" }, this.meaning, this.key);
    this.root = element("div", { className: "ns-control" }, row, below);
  }

  // One end of the plausible range, which hangs below the track.
  handle(chart, end, place) {
    const moved = () => {
      const other = this.plausible[1 - place];
      const tau = Number(handle.value);
      return place ? [other, Math.max(tau, other)] : [Math.min(tau, other), other];
    };
    const handle = element("input", {
      type: "range",
      className: "ns-handle",
      ariaLabel: `${end} plausible τ`,
      title: "Drag to set the range of τ that you find plausible",
      oninput: () => this.lay(this.content, moved()),
      onchange: () => chart.tell({ plausible: moved() }),
    });
    return handle;
  }

  lay(content, plausible) {
    [this.content, this.plausible] = [content, plausible];
    const { taus, marks } = content;
    const [min, max] = [taus[0], taus.at(-1)];
    Object.assign(this.input, { min, max });
    const ends = { min: (Math.ceil(min / HANDLE_STEP - 1e-6) * HANDLE_STEP).toFixed(2), max, step: HANDLE_STEP };
    this.handles.forEach((handle, place) => Object.assign(handle, ends, { value: plausible[place] }));
    const along = (tau) => `${100 * Math.min(Math.max((tau - min) / (max - min || 1), 0), 1)}%`;
    const stretches = {
      plausible: plausible ? [plausible] : [],
      unstable: marks.unstable ?? [],
      tipping: (marks.tipping ?? []).map((tau) => [tau, tau]),
    };
    const drawn = Object.entries(stretches).flatMap(([kind, own]) =>
      own.map(([from, to]) => {
        const ends = [...new Set([from, to])].map((tau) => signed(+tau.toFixed(3)));
        const ariaLabel = `${MARKS[kind]}: τ ${ends.join(" to ")}`;
        const mark = element("span", { className: `ns-${kind}`, role: "img", ariaLabel });
        Object.assign(mark.style, { left: along(from), right: `calc(100% - ${along(to)})` });
        return mark;
      }),
    );
    this.marks.replaceChildren(...drawn);
    const used = Object.keys(MARKS).filter((kind) => stretches[kind].length);
    const words = { ...MARKS, plausible: `plausible: ${plausible?.map(signed).join(" to ")}` };
    this.key.replaceChildren(...used.flatMap((kind) => [element("span", { className: `ns-${kind}` }), words[kind]]));
  }

  show(tau, meaning = "") {
    this.meaning.textContent = meaning;
    if (!this.dragging) this.input.value = tau;
    this.input.ariaValueText = this.value.value = signed(tau);
  }
}
