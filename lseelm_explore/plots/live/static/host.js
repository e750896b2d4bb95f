// The browser's half of host.py, which fills in these two constants.
const VERSION = "BOKEH_VERSION";
const INK = "NEUTRAL_INK";
const PATIENCE = 10000; // milliseconds to wait for another plot's copy of BokehJS
const REST = 1000; // milliseconds without a change, after which the plots' picture is taken

// Kept once found, since output_notebook() puts another copy in its place.
const library = () => (window[`lseelmBokeh${VERSION}`] ??= window.Bokeh?.[VERSION]);
const bytes = (view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);

// Each time that it paints, Bokeh rewrites a style sheet for every renderer, nearly always with the same text,
// and the browser then works out styles hundreds of times over. This skips the writes that change nothing.
function skipIdleRestyling() {
  const sheets = library().require("core/dom").InlineStyleSheet.prototype;
  sheets._update = function (css) {
    if (this.el.textContent !== css) this.el.textContent = css;
  };
}

// A range that fits its data goes on counting what a figure held when it left the page. The next problem would
// then be drawn on axes large enough for that one too.
function forgetRemovedFigures(doc) {
  for (const { _plot_bounds: bounds } of doc.all_models) {
    for (const view of bounds?.keys() ?? []) if (view.is_destroyed) bounds.delete(view);
  }
}

// Bokeh keeps a figure's old frame when its styles resize it, and a colour bar keeps the width that its first
// labels needed, which cuts longer ones off. So the page is laid out again whenever either size has changed.
function refit(views, measured) {
  let stale = false;
  for (const view of views.query(({ model }) => model.type === "ColorBar")) {
    const { clientWidth, clientHeight } = view.plot_view.el;
    const sizes = String([clientWidth, clientHeight, view._axis_view?.get_size().height]);
    stale ||= sizes !== measured.get(view);
    measured.set(view, sizes);
  }
  if (stale) views.roots[0].invalidate_layout();
}

// Gives all that was drawn in the neutral ink the colour of the page's text.
function recolour(doc, el, inked) {
  const colour = getComputedStyle(el).color;
  if (!colour) return;
  const isInk = (p) => p.attr.endsWith("color") && !p.is_unset && (p.get_value()?.value ?? p.get_value()) === INK;
  for (const model of doc.all_models) {
    if (!inked.has(model)) inked.set(model, [...model].filter(isInk).map((p) => p.attr));
    for (const name of inked.get(model)) {
      if ((model[name]?.value ?? model[name]) !== colour) model.setv({ [name]: colour }, { sync: false });
    }
  }
}

// Styles for each grid of plots. A plot fades only after a moment, so that a quick redraw does not flicker.
const DRESS = `
  [data-faded] { opacity: 0.3; transition: opacity 0.15s 0.35s; }
  [data-enlarged] { position: absolute !important; inset: var(--above) 0 0; grid-area: auto !important; width: 100% !important; height: calc(100% - var(--above)) !important; visibility: visible; }
  :host([data-holds-enlarged]), [data-holds-enlarged] { position: static !important; }
  .lse-enlarge {
    place-self: end; z-index: 1; width: 20px; height: 20px; padding: 2px; border: none; border-radius: 4px;
    background: none; color: inherit; opacity: 0.55; cursor: pointer;
  }
  .lse-enlarge:is(:hover, :focus-visible) { opacity: 1; background: rgba(128, 128, 128, 0.2); }
  .lse-enlarge[aria-pressed="true"] { position: absolute; grid-area: auto !important; right: 0; bottom: 0; visibility: visible; }
`;
const ARROWS = { false: "M9 2h5v5M14 2 9.5 6.5M7 14H2V9M2 14l4.5-4.5", true: "M14 7H9V2M9 7l5-5M2 9h5v5M7 9l-5 5" };

const isGrid = (view) => view?.model.type === "GridBox";
const ancestry = (view) => (view ? [view, ...ancestry(view.parent)] : []);
const family = (view) => [view, ...(view.child_views ?? []).flatMap(family)];

// Fades each cell of a grid that is not `fresh`, and gives it a button that lets it fill the widget.
function dress(root, el, fresh, enlarged, enlarge) {
  const views = family(root), cells = views.filter((view) => isGrid(view.parent));
  const large = cells.find((cell) => cell.model === enlarged);
  if (el.classList.contains("lse-enlarged") !== el.classList.toggle("lse-enlarged", Boolean(large))) {
    requestAnimationFrame(() => root.invalidate_layout()); // or the frame keeps its old size
  }
  if (large) el.style.setProperty("--above", `${root.child_views[0].el.offsetHeight}px`); // room for the slicer
  for (const view of views) {
    view.el.toggleAttribute("data-holds-enlarged", view !== large && ancestry(large).includes(view));
    if (view.child_views?.length && !view.shadow_el.querySelector("style.lse-dress")) {
      view.shadow_el.append(Object.assign(document.createElement("style"), { className: "lse-dress", textContent: DRESS }));
    }
  }
  for (const cell of cells) {
    cell.el.toggleAttribute("data-faded", !ancestry(cell).some((view) => fresh.includes(view.model.id)));
    cell.el.toggleAttribute("data-enlarged", cell === large);
    const button = (cell.lseButton ??= Object.assign(document.createElement("button"), { className: "lse-enlarge" }));
    if (button.getAttribute("aria-pressed") !== String(cell === large)) {
      button.setAttribute("aria-pressed", cell === large);
      button.title = cell === large ? "Show all the plots" : "Enlarge this plot";
      button.innerHTML = `<svg viewBox="0 0 16 16" fill="none" stroke="currentColor" stroke-width="1.5"><path d="${ARROWS[cell === large]}"/></svg>`;
    }
    button.onclick = () => enlarge(cell === large ? null : cell.model);
    const [, row, column] = cell.parent.model.children.find(([model]) => model === cell.model) ?? [];
    button.style.gridArea = `${row + 1} / ${column + 1}`;
    if (!button.isConnected) cell.parent.shadow_el.append(button);
  }
}

// The plots as a PNG file, on the page's own background so that their lettering stays legible.
async function photograph(view) {
  const { canvas } = view.export("png", false);
  const context = canvas.getContext("2d");
  context.globalCompositeOperation = "destination-over";
  context.fillStyle = getComputedStyle(document.body).getPropertyValue("--jp-layout-color0") || "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  const file = await new Promise((resolve) => canvas.toBlob(resolve));
  return file?.arrayBuffer();
}

function render({ model, el }) {
  const me = Math.random().toString(36).slice(2);
  const inked = new WeakMap(), measured = new WeakMap();
  let doc, views, announce, closed = false, watched = new Set(), queue = Promise.resolve();
  let changed = null; // when the plots last changed, unless a picture has been taken since
  el.classList.add("lse-plots");
  el.textContent = "Waiting for the kernel to draw the plots…";

  let enlarged = null; // the model of the cell that fills the widget
  function redress(chosen = enlarged) {
    enlarged = chosen;
    if (views?.roots[0] && model.get("fresh")) dress(views.roots[0], el, model.get("fresh"), enlarged, redress);
  }
  function refade() {
    redress();
    getComputedStyle(el).opacity; // reading a style restarts the moment that passes before a plot fades
  }
  model.on("change:fresh", refade);

  function sendEdit(event) {
    if (event.sync === false) return;
    if (event.kind === "MessageSent" || watched.has(`${event.model?.id}.${event.attr}`)) {
      if (event.msg_data?.event_name === "document_ready") return;
      model.send({ kind: "edit", json: JSON.stringify(doc.create_json_patch([event])) });
    }
  }

  async function handle(message, buffers) {
    if (closed || (message.to ?? me) !== me) return;
    if (message.kind === "bokeh") {
      if (!library()) for (const script of buffers) new Function(new TextDecoder().decode(script)).call(window);
      announce?.();
      return;
    }
    const content = JSON.parse(message.json);
    watched = new Set(message.watched);
    if (message.kind === "document") {
      doc = library().require("document").Document.from_json(content);
      skipIdleRestyling();
      recolour(doc, el, inked);
      doc.on_change(sendEdit);
      el.textContent = "";
      views = await library().embed.add_document_standalone(doc, el);
    } else if (doc) {
      forgetRemovedFigures(doc);
      doc.apply_json_patch(content, new Map(message.buffers.map((id, i) => [id, bytes(buffers[i])])));
      if (message.json.includes(INK)) recolour(doc, el, inked);
    }
    changed = performance.now();
    requestAnimationFrame(() => redress());
  }

  // Only JupyterLab and Notebook get a picture, because saved.css knows how to hide it there.
  async function keepPicture() {
    const live = el.closest(".jp-OutputArea-child .lse-live:not(.jupyter-widgets-disconnected)");
    const view = views?.roots[0];
    if (changed === null || performance.now() - changed < REST || !live || !el.offsetWidth) return;
    if (!view?.has_finished() || !view.bbox.width) return;
    changed = null;
    const output = [...live.classList].find((name) => name.startsWith("lse-output-"));
    const picture = await photograph(view);
    try {
      if (picture && !closed) model.send({ kind: "picture", output }, undefined, [picture]);
    } catch (error) {
      // The kernel was restarted while the picture was taken, so no one is left to keep it.
      if (error.message !== "Cannot send") throw error;
    }
  }

  const receive = (message, buffers) => {
    queue = queue.then(() => handle(message, buffers)).catch(reportError);
  };
  model.on("msg:custom", receive);

  // The first plot on a page fetches BokehJS, and the others wait for it.
  const coming = window.lseelmBokehComing;
  if (!coming) {
    window.lseelmBokehComing = new Promise((resolve) => {
      announce = resolve;
      setTimeout(resolve, library() ? 0 : PATIENCE);
    });
  }
  Promise.resolve(coming).then(() => model.send({ kind: "hello", from: me, needs_bokeh: !library() }));

  // A theme's style sheet arrives some time after its name, and a hidden plot has no colour to read.
  const themeWatch = setInterval(() => views && (recolour(doc, el, inked), redress(), refit(views, measured)), 500);
  const pictureWatch = setInterval(keepPicture, REST / 2);

  return () => {
    closed = true;
    clearInterval(themeWatch);
    clearInterval(pictureWatch);
    model.off("msg:custom", receive);
    model.off("change:fresh", refade);
    queue.then(() => {
      views?.clear();
      const index = library()?.documents.indexOf(doc) ?? -1;
      if (index >= 0) library().documents.splice(index, 1);
    });
  };
}

export default { render };
