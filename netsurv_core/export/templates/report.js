// One slider for the whole report. webpage.py puts the dashboard's Slider and Pane before this.

const stored = (node) => JSON.parse(node.querySelector(":scope > script").textContent);

// A section of the report. To its panes it is what a chart is on the dashboard.
class Section {
  constructor(root, report) {
    Object.assign(this, { root, report, content: stored(root), data: report.data });
    root.querySelector(".ns-panes").replaceChildren(); // The drawings for a reader with no scripts.
    this.panes = this.content.panes.map((content) => {
      const pane = new Pane(this);
      pane.load(content, "figure");
      root.querySelector(".ns-panes").append(pane.root);
      return pane;
    });
    this.tables = [...root.querySelectorAll("tbody")];
  }

  get frame() { return this.report.frame; }
  get tau() { return this.report.tau; }
  get caption() { return this.content.sentences[this.frame] ?? ""; }
  show(tau) { this.report.show(tau); }
  tell() {}

  // Text is cheap to change, and must be right wherever it is read, searched or copied.
  write() {
    const sentence = this.root.querySelector(".ns-sentence");
    if (sentence) sentence.textContent = this.caption;
    this.content.tables.forEach((cells, place) => {
      const { rows, previousSibling: head } = this.tables[place];
      const qualityColumn = [...head.lastChild.cells].findIndex((th) => th.textContent === "Quality");
      for (const cell of cells) {
        const [row, column, texts] = cell;
        cell.text ??= rows[row].cells[column].firstChild ?? rows[row].cells[column].appendChild(new Text());
        cell.text.data = texts[this.frame];
        if (column === qualityColumn) rows[row].classList.toggle("doubtful", cell.text.data !== "ok");
      }
    });
  }

  measure() {
    this.widths = this.panes.map((pane) => pane.root.clientWidth);
  }

  draw() {
    this.panes.forEach((pane, place) => pane.redraw(this.data.ink, this.widths[place]));
  }
}

class Report {
  constructor(place) {
    const settings = stored(place);
    [this.taus, this.data, this.inView] = [settings.taus, { ink: settings.ink }, new Set()];
    this.sections = [...document.querySelectorAll("section")].map((root) => new Section(root, this));
    if (this.taus.length > 1) {
      this.slider = new Slider(this, {});
      this.slider.lay(settings, settings.plausible);
      place.replaceChildren(this.slider.root);
    }
    this.show(settings.start);
    this.drawAll();
    // While the slider is dragged only the figures in view are drawn. The others catch up after.
    const watcher = new IntersectionObserver((changes) => {
      for (const { target, isIntersecting } of changes) this.inView[isIntersecting ? "add" : "delete"](target);
      this.drawInView();
    });
    for (const section of this.sections) watcher.observe(section.root);
    addEventListener("resize", () => this.drawAll());
    addEventListener("beforeprint", () => this.drawAll());
  }

  show(tau) {
    this.frame = nearest(this.taus, tau);
    this.tau = this.taus[this.frame];
    this.slider?.show(this.tau);
    for (const section of this.sections) section.write();
    this.waiting ??= requestAnimationFrame(() => {
      this.waiting = undefined;
      this.drawInView();
    });
  }

  // The slider has been let go.
  tell() {
    for (const section of this.sections) section.draw();
  }

  drawInView() {
    for (const section of this.sections) if (this.inView.has(section.root)) section.draw();
  }

  drawAll() {
    for (const section of this.sections) section.measure();
    this.tell();
  }
}
