// The slider for τ. Its track shows the plausible range, tipping points and unstable stretches.

const MARKS = { plausible: "plausible", tipping: "tipping point", unstable: "unstable" };

const ENDS = [
  "← Negative: those at high risk from the cancer are at low risk from other causes",
  "Positive: the same people are at high risk from both →",
];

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
    this.input = element("input", {
      type: "range",
      ariaLabel: "Kendall's τ",
      oninput: () => chart.show(Number(this.input.value)),
      onpointerdown: () => (this.dragging = true),
      onpointerup: () => (this.dragging = false),
      onpointercancel: () => (this.dragging = false),
      onchange: () => chart.tell(),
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
    const row = element("div", { className: "ns-slider" }, element("b", {}, "Drag Kendall's τ"), track, this.value);
    this.meaning = element("p");
    const below = element("div", { className: "ns-notes" }, this.meaning, this.key);
    const ends = element("div", { className: "ns-notes" }, ...ENDS.map((words) => element("span", {}, words)));
    this.root = element("div", { className: "ns-control" }, row, ends, below);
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
    const { taus, step, marks } = content;
    const onGrid = taus.filter((tau) => Math.abs(tau / step - Math.round(tau / step)) < 1e-6);
    const [min, max] = [onGrid[0], onGrid.at(-1)];
    Object.assign(this.input, { min, max, step });
    this.handles.forEach((handle, place) => Object.assign(handle, { min, max, step, value: plausible[place] }));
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
    this.input.value = tau;
    this.input.ariaValueText = this.value.value = signed(tau);
  }
}
