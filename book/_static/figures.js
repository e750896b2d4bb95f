// Draws a notebook's figures on the published page, and runs its precomputed sliders.
// figures.py and film.py in book/_tools write the HTML that calls this.

const LSE_INK = "#767676"; // the figures' grey lettering, which is too faint on the dark theme
const LSE_DARK_INK = "#b6bec8";

async function lseDraw(id, json, roots, film) {
  const box = document.getElementById(id);
  const item = { docid: id, roots, root_ids: Object.keys(roots) };
  const [views] = await Bokeh.embed.embed_items({ [id]: json }, [item]);
  const doc = views.roots[0].model.document;
  lseFollowTheme(doc);
  if (film) window[film.player](box, doc, film);
  await Promise.all(views.roots.map((view) => view.ready));
  box.dataset.drawn = "yes";
}

function lseFollowTheme(doc) {
  const isInk = (p) => p.attr.endsWith("color") && !p.is_unset && (p.get_value()?.value ?? p.get_value()) === LSE_INK;
  const inked = [...doc.all_models].flatMap((model) => [...model].filter(isInk));
  let ink = LSE_INK;
  function follow() {
    const wanted = document.documentElement.dataset.theme === "dark" ? LSE_DARK_INK : LSE_INK;
    if (ink !== wanted) for (const { obj, attr } of inked) obj.setv({ [attr]: wanted });
    ink = wanted;
  }
  new MutationObserver(follow).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  follow();
}

// Returns a function that draws an error field beside singular values. With `keep`, the last curve stays, in grey.
function lseScreen(doc, ids) {
  const part = (name) => doc.get_model_by_id(ids[name]);
  const { Float32NDArray } = Bokeh.require("core/util/ndarray");
  let outline = null, spectrum = null;

  return (frame, keep) => {
    if (outline !== frame.outline) {
      outline = frame.outline;
      part("outline").data = outline.rings;
      const { below, left } = part("field_plot");
      if (outline.axes) [below[0].axis_label, left[0].axis_label] = outline.axes;
    }
    part("field").data = { ...outline.box, image: [new Float32NDArray(frame.field, [frame.pixels, frame.pixels])] };
    [part("field_plot").title.text, part("layout").title.text] = frame.texts;
    if (spectrum === frame.spectrum) return;
    spectrum = frame.spectrum;
    part("before").data = keep ? part("source").data : { index: [], value: [] };
    part("source").data = { index: frame.index, value: spectrum };
    const visible = frame.threshold > 0;
    part("corner").data = visible ? { x: [frame.rank], y: [frame.threshold] } : { x: [], y: [] };
    part("cutoff").setv({ location: frame.threshold, visible });
    part("label").setv({ y: frame.threshold, visible, text: frame.texts[2] });
  };
}

function lsePlay(box, doc, film) {
  const sliders = [...box.querySelectorAll("input")];
  const show = lseScreen(doc, film.ids);
  const [low, high] = film.decades;

  // A byte of 0 is a gap; 1 to 255 span the decades from low to high.
  const unpack = (text) =>
    Array.from(atob(text), (char) => {
      const byte = char.charCodeAt(0);
      return byte ? 10 ** (low + ((byte - 1) * (high - low)) / 254) : NaN;
    });

  function chosen() {
    let index = 0;
    sliders.forEach((slider, k) => {
      const label = film.labels[k][slider.valueAsNumber];
      slider.parentElement.querySelector("output").textContent = label;
      slider.setAttribute("aria-valuetext", label);
      index = index * film.labels[k].length + slider.valueAsNumber;
    });
    return film.frames[index];
  }

  function update(event) {
    const frame = chosen();
    box.querySelector(".lse-status").innerHTML = frame.status; // escaped in frames.py
    box.querySelector(".lse-plots").style.opacity = frame.field ? 1 : 0.15;
    if (!frame.field) return; // these settings were refused, and the status says why
    const [field, spectrum] = [unpack(frame.field), frame.spectrum.map((e) => 10 ** e)];
    show({ ...frame, field, spectrum, pixels: film.pixels, outline: film.outlines[frame.outline] }, Boolean(event));
  }
  sliders.forEach((slider) => slider.addEventListener("input", update));
  update();
}
