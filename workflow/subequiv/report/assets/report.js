"use strict";

const narrowScreen = matchMedia("screen and (max-width: 740px)");
const tooltip = Object.assign(document.createElement("div"), { className: "tooltip", hidden: true });

function showTooltip(handler, event, item, text) {
  tooltip.hidden = !text;
  if (!text) return;
  tooltip.textContent = text;
  const left = Math.min(event.clientX + 12, document.documentElement.clientWidth - tooltip.offsetWidth - 4);
  const above = event.clientY - tooltip.offsetHeight - 12;
  tooltip.style.left = `${Math.max(left, 0)}px`;
  tooltip.style.top = `${above > 0 ? above : event.clientY + 16}px`;
}

// With `ast`, Vega interprets its expressions, as the page's security policy forbids eval.
const EMBEDDING = { mode: "vega-lite", renderer: "svg", actions: false, defaultStyle: false, ast: true, tooltip: showTooltip };

// Reads what templating.py has compressed into an element.
function unpack(element) {
  const bytes = Uint8Array.from(atob(element.textContent), (character) => character.charCodeAt(0));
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
        this.canvas.append(Object.assign(document.createElement("div"), { className: screen, innerHTML: svg }));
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

class VegaChart extends Chart {
  async draw() {
    const layout = narrowScreen.matches ? "narrow" : "wide";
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
  narrowScreen.addEventListener("change", () => charts.forEach((chart) => chart.figure.dataset.layout && chart.refresh()));
  document.body.append(tooltip);
  addEventListener("scroll", () => (tooltip.hidden = true));
}

function addCopyButton(box) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: "Copy" });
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
document.querySelectorAll(".copy").forEach(addCopyButton);
addEventListener("beforeprint", unfoldForPrinting);
