"use strict";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// With `ast`, Vega interprets its expressions, as the page's security policy forbids eval.
const EMBEDDING = { mode: "vega-lite", renderer: "svg", actions: false, defaultStyle: false, ast: true, tooltip: () => {} };

// Reads what templating.py has compressed into an element.
function unpack(holder) {
  const bytes = Uint8Array.from(atob(holder.textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// A figure's chart, which comes to life once the reader is near it.
class Chart {
  constructor(figure) {
    this.figure = figure;
    this.canvas = figure.querySelector(".canvas");
    this.controls = [...figure.querySelectorAll(".controls select, .controls input")];
    this.work = Promise.resolve();
    figure.addEventListener("input", ({ target }) => {
      if (target.dataset.options) {
        const text = JSON.parse(target.dataset.options)[target.value];
        target.nextElementSibling.textContent = text;
        target.setAttribute("aria-valuetext", text);
      }
      this.refresh();
    });
  }

  refresh() {
    // A failure left in the chain would stop every later redraw, while the controls went on moving.
    this.work = this.work.then(() => this.draw()).catch(reportError);
  }
}

// A sketch has a finished picture for each kind of screen, and the style sheet chooses among them.
class SketchedChart extends Chart {
  async draw() {
    if (!this.figure.dataset.layout) {
      for (const [screen, svg] of Object.entries(await unpack(this.figure.querySelector(".layouts")))) {
        this.canvas.append(element("div", { className: screen, innerHTML: svg }));
      }
      this.figure.dataset.layout = "all";
    }
    for (const { value } of this.controls) {
      for (const text of this.canvas.querySelectorAll("[data-steps]")) {
        text.textContent = JSON.parse(text.dataset.steps)[value];
      }
      for (const shape of this.canvas.querySelectorAll("[data-shifts]")) {
        shape.setAttribute("transform", `translate(${JSON.parse(shape.dataset.shifts)[value]})`);
      }
    }
  }
}

// Shows the numbers of one mark. It looks for the nearest, so that a hollow or tiny mark is as easy to hit as any.
class Tooltip {
  static REACH = 24;

  constructor() {
    this.box = element("div", { className: "tooltip", role: "status", hidden: true });
    document.body.append(this.box);
    addEventListener("scroll", () => this.show(this.mark));
    addEventListener("pointerdown", () => this.show(null));
  }

  show(mark) {
    this.mark = mark?.isConnected ? mark : null;
    this.box.hidden = !this.mark;
    if (!this.mark) return;
    if (this.box.textContent !== mark.__data__.tooltip) this.box.textContent = mark.__data__.tooltip;
    const [x, y] = Tooltip.centre(mark);
    const left = Math.min(x + 8, document.documentElement.clientWidth - this.box.offsetWidth - 4);
    this.box.style.left = `${Math.max(left, 0)}px`;
    this.box.style.top = `${y - this.box.offsetHeight - 8}px`;
  }

  static centre(mark) {
    const { x, y, width, height } = mark.getBoundingClientRect();
    return [x + width / 2, y + height / 2];
  }

  // Vega keeps each mark's data on its element.
  static marks(canvas) {
    return [...canvas.querySelectorAll(".role-mark path")].filter((mark) => mark.__data__?.tooltip);
  }

  showNearest(canvas, { clientX, clientY }) {
    let [nearest, least] = [null, Tooltip.REACH];
    for (const mark of Tooltip.marks(canvas)) {
      const [x, y] = Tooltip.centre(mark);
      const distance = Math.hypot(x - clientX, y - clientY);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    this.show(nearest);
  }

  showNext(canvas, event) {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (event.key === "Escape") this.show(null);
    if (!step) return;
    event.preventDefault();
    const marks = Tooltip.marks(canvas);
    const now = marks.indexOf(this.mark);
    const next = marks.at(now < 0 ? Math.min(step, 0) : (now + step) % marks.length);
    next?.scrollIntoView({ block: "nearest" });
    this.show(next);
  }

  // The pointer, a finger and the keyboard all reach every mark.
  serve(canvas) {
    canvas.tabIndex = 0;
    canvas.after(element("p", { className: "hint", textContent: "For a mark’s numbers, point at it, tap it, or use the left and right arrow keys." }));
    canvas.addEventListener("pointermove", (event) => event.pointerType === "mouse" && this.showNearest(canvas, event));
    canvas.addEventListener("pointerup", (event) => this.showNearest(canvas, event));
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.show(null));
    canvas.addEventListener("keydown", (event) => this.showNext(canvas, event));
    canvas.addEventListener("blur", () => canvas.contains(this.mark) && this.show(null));
  }
}

const tooltip = new Tooltip();

class VegaChart extends Chart {
  constructor(figure) {
    super(figure);
    this.fullWidth = this.canvas.querySelector("svg").width.baseVal.value;
    tooltip.serve(this.canvas);
  }

  async draw() {
    // Shrunk any further, the wide layout's text would be too small to read.
    const layout = this.figure.closest("section").clientWidth < 0.9 * this.fullWidth ? "narrow" : "wide";
    const fresh = layout !== this.figure.dataset.layout;
    const holder = document.createElement("div");
    if (fresh) {
      const specs = await unpack(this.figure.querySelector(".layouts"));
      const spec = { ...specs[layout], datasets: { ...specs.wide.datasets, ...specs[layout].datasets } };
      this.view?.finalize();
      this.view = (await vegaEmbed(holder, spec, EMBEDDING)).view;
    }
    for (const control of this.controls) this.view.signal(control.name, Number(control.value));
    await this.view.resize().runAsync();
    if (fresh) this.canvas.replaceChildren(holder);
    this.figure.dataset.layout = layout;
  }
}

function startCharts() {
  const charts = new Map();
  for (const figure of document.querySelectorAll("figure.chart")) {
    charts.set(figure, figure.matches(".sketch") ? new SketchedChart(figure) : new VegaChart(figure));
  }
  const observer = new IntersectionObserver(
    (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => charts.get(entry.target).refresh()),
    { rootMargin: "600px" },
  );
  for (const figure of charts.keys()) observer.observe(figure);
  addEventListener("resize", () => charts.forEach((chart) => chart.view && chart.refresh()));
}

function addDownloadButton(after, name, kind, read) {
  const title = after.textContent;
  const button = element("button", { type: "button", className: "download", textContent: kind, ariaLabel: `Save as ${kind}: ${title}` });
  button.addEventListener("click", async () => {
    const type = kind === "SVG" ? "image/svg+xml" : "text/csv";
    const href = URL.createObjectURL(new Blob([await read()], { type }));
    const download = `${after.closest("section").dataset.stem}-${name}.${kind.toLowerCase()}`;
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  after.append(button);
}

function addDownloadButtons(section) {
  // Without the byte-order mark, Excel garbles every label that is not ASCII.
  const csv = (name) => async () => "\ufeff" + (await unpack(section.querySelector("script.tables")))[name];
  for (const item of section.querySelectorAll(".downloads li")) {
    addDownloadButton(item, item.dataset.table, "CSV", csv(item.dataset.table));
  }
  for (const figure of section.querySelectorAll("figure")) {
    // A sketch's first picture is its wide one, whatever the screen.
    const svg = () => new XMLSerializer().serializeToString(figure.querySelector(".canvas svg"));
    const [kind, read] = figure.matches(".chart") ? ["SVG", svg] : ["CSV", csv(figure.dataset.name)];
    addDownloadButton(figure.querySelector("figcaption"), figure.dataset.name, kind, read);
  }
}

// The style sheet keeps a wide table's first column in view. Further columns of names join it while there is room.
function pinRowNames(scroll) {
  const rows = [...scroll.querySelectorAll("thead tr:last-child, tbody tr")];
  // A simulation's scenarios are named by their settings, which take as many columns as tell them apart.
  const namedByNumbers = rows[0].cells[0].matches(".n");
  const start = (row, columns) => [...row.cells].slice(0, columns).map((cell) => cell.textContent).join("|");
  const areDistinct = (columns) => new Set(rows.map((row) => start(row, columns))).size === rows.length;
  const lefts = [];
  let left = 0;
  for (const [column, header] of [...rows[0].cells].entries()) {
    const isName = !rows.at(-1).cells[column].matches(".n, .toned") || (namedByNumbers && !areDistinct(column));
    if (column > 0 && (!isName || left + header.offsetWidth > 0.65 * scroll.clientWidth)) break;
    lefts.push(left);
    left += header.getBoundingClientRect().width;
  }
  for (const cell of rows.flatMap((row) => [...row.cells])) {
    cell.classList.toggle("pinned", cell.cellIndex < lefts.length);
    cell.classList.toggle("last-pinned", cell.cellIndex === lefts.length - 1);
    cell.style.left = cell.cellIndex < lefts.length ? `${lefts[cell.cellIndex]}px` : "";
  }
}

function watchTables() {
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) if (target.scrollWidth > target.clientWidth) pinRowNames(target);
  });
  for (const scroll of document.querySelectorAll(".scroll")) {
    observer.observe(scroll);
    scroll.addEventListener("scroll", () => scroll.classList.toggle("shifted", scroll.scrollLeft > 0));
  }
}

function closeContentsOnceUsed() {
  const contents = document.querySelector("nav .on-request");
  contents?.addEventListener("click", ({ target }) => {
    if (target.closest("a")) contents.open = false;
  });
}

function addCopyButton(box) {
  const button = element("button", { type: "button", textContent: "Copy" });
  button.addEventListener("click", async () => {
    // The selection is what is left to the reader where the clipboard is closed to pages.
    getSelection().selectAllChildren(box.firstElementChild);
    button.textContent = await (navigator.clipboard?.writeText(box.firstElementChild.textContent) ?? Promise.reject()).then(
      () => "Copied",
      () => "Selected",
    );
  });
  box.append(button);
}

function unfoldForPrinting() {
  const folded = document.querySelectorAll("details:not([open], .bulk)");
  folded.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
}

document.body.classList.add("scripted");
startCharts();
watchTables();
closeContentsOnceUsed();
document.querySelectorAll("section").forEach(addDownloadButtons);
document.querySelectorAll(".copy").forEach(addCopyButton);
addEventListener("beforeprint", unfoldForPrinting);
