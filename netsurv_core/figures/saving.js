// Save a figure as a journal takes it: at a column's width, on white, and its caption as text.

const WIDTHS_MM = { "Two columns": 180, "One column": 85 };
const DOTS_PER_INCH = 600;
const TEXT_PX = (8 * 96) / 72; // Eight points.
const FONT = "Arial, Helvetica, sans-serif";
const NARROW_PX = 500;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Where there is little room, a figure may have another layout, such as one panel to a row.
function fitted({ data, layout }, width) {
  if (width >= NARROW_PX) return { ...layout, width };
  const narrow = { ...layout, ...layout.meta?.narrow, width };
  if (!layout.meta?.horizons) {
    // The legend wraps, and must not squeeze the plot.
    narrow.height += 20 * Math.floor(data.filter((trace) => trace.showlegend).length / 2);
  }
  // Placed by the container on both axes. By one alone, Plotly would make room for it at the side.
  const place = { xref: "container", x: 0.02, yref: "container", y: 1, yanchor: "top" };
  return { ...narrow, margin: { ...narrow.margin, t: 14 }, legend: { ...layout.legend, ...place } };
}

async function asSvg({ data, layout }, widthMm) {
  // The figure keeps its proportions, and is scaled so that its text comes out at eight points.
  const sizePx = layout.font.size;
  const width = Math.round(((widthMm / 25.4) * 96 * sizePx) / TEXT_PX);
  const white = { paper_bgcolor: "white", plot_bgcolor: "white" };
  layout = { ...fitted({ data, layout }, width), ...white, font: { ...layout.font, family: FONT } };
  data = data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
  const options = { format: "svg", imageDataOnly: true, width, height: layout.height };
  const drawn = await Plotly.toImage({ data, layout }, options);
  const svg = new DOMParser().parseFromString(drawn, "image/svg+xml").documentElement;
  const make = (tag, attributes, node = document.createElementNS(svg.namespaceURI, tag)) => {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  };
  const { height } = layout;
  svg.prepend(make("rect", { width, height, fill: "white" }));
  const heightMm = ((widthMm * height) / width).toFixed(2);
  make("svg", { width: `${widthMm}mm`, height: `${heightMm}mm`, viewBox: `0 0 ${width} ${height}` }, svg);
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

async function asPng(svg, widthMm) {
  const image = element("img", { src: URL.createObjectURL(svg) });
  await image.decode();
  URL.revokeObjectURL(image.src);
  const width = Math.round((widthMm / 25.4) * DOTS_PER_INCH);
  const canvas = element("canvas", { width, height: (width * image.height) / image.width });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const png = await new Promise((done) => canvas.toBlob(done));
  // A canvas does not record its resolution. That chunk goes after the 33 bytes of the header.
  return new Blob([png.slice(0, 33), resolutionChunk(), png.slice(33)], { type: png.type });
}

function resolutionChunk() {
  const bytes = new Uint8Array(21);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, 9);
  bytes.set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) view.setUint32(at, Math.round(DOTS_PER_INCH / 0.0254));
  bytes[16] = 1; // Per metre.
  let crc = ~0;
  for (const byte of bytes.subarray(4, 17)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  view.setInt32(17, ~crc);
  return bytes;
}

// `current()` gives a fresh copy of the figure, its legend, and a name for the file.
function savingControls(current) {
  const choices = Object.entries(WIDTHS_MM).map(([name, mm]) => new Option(`${name}, ${mm} mm`, mm));
  const width = element("select", { ariaLabel: "Width of the saved figure" }, ...choices);
  const save = async (format) => {
    const [{ figure, legend, name }, mm] = [current(), Number(width.value)];
    let file = format === "txt" ? new Blob([legend], { type: "text/plain" }) : await asSvg(figure, mm);
    if (format === "png") file = await asPng(file, mm);
    const href = URL.createObjectURL(file);
    element("a", { href, download: `${name}-${format === "txt" ? "caption" : `${mm}mm`}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  const formats = Object.entries({ PNG: "png", SVG: "svg", Caption: "txt" });
  const buttons = formats.map(([textContent, format]) => element("button", { textContent, onclick: () => save(format) }));
  const choicesBox = element("div", {}, width, ...buttons);
  return element("details", { className: "ns-save" }, element("summary", { title: "Save this figure" }, "Save"), choicesBox);
}
