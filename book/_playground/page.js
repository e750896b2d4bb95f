// The playground's controls, address and status line. build.py writes the HTML and the data, and lseDraw in
// figures.js calls this. What comes from the address is only ever compared, read as a number, or shown as text.

const LSE_WORKER = new URL("worker.js", document.currentScript.src);
const LSE_REST = 250; // milliseconds for which a slider must rest before a slow solve begins, as none can be stopped
const LSE_SLOW = 0.2; // the share of the largest solve's work from which a solve counts as slow

// The state that an address describes, the controls that it hides, and what is wrong with it.
function lseReadAddress(search, { cases, choices }) {
  const given = new URLSearchParams(search), faults = [];
  const quoted = (text) => `“${text.length > 40 ? text.slice(0, 40) + "…" : text}”`;

  function read(name, usual, range) {
    const text = given.get(name)?.trim(), words = choices[name] ?? [];
    if (text === undefined) return usual;
    if (words.includes(text.toLowerCase())) return text.toLowerCase();
    const value = /^[\d.e+-]+$/i.test(text) ? Number(text) : NaN;
    const limit = range?.limit ?? range?.max;
    if (range && value >= range.min && value <= limit && (!range.whole || Number.isInteger(value))) return value;
    const wanted = [
      ...(words.length ? [`one of ${words.join(", ")}`] : []),
      ...(range ? [`a ${range.whole ? "whole " : ""}number from ${range.min} to ${limit}`] : []),
    ];
    faults.push(`${name} must be ${wanted.join(", or ")}, not ${quoted(text)}. It is set to ${usual} instead.`);
    return usual;
  }

  const state = { case: read("case", "square"), method: read("method", "lse-elm") };
  for (const [name, range] of Object.entries(cases[state.case].ranges)) {
    state[name] = read(name, name === "L" ? 2 * state.N : range.usual, range);
  }
  const known = Object.keys(state), everywhere = Object.values(cases).flatMap((each) => Object.keys(each.ranges));
  for (const name of new Set(given.keys())) {
    if (name !== "hide" && !known.includes(name)) {
      faults.push(`${quoted(name)} is ignored. The settings of this case are ${known.join(", ")} and hide.`);
    } else if (name !== "hide" && given.getAll(name).length > 1) {
      faults.push(`${name} is given more than once, and the first is used.`);
    }
  }
  const hidden = given.getAll("hide").join().split(/[\s,]+/).filter((name) => {
    const exists = known.includes(name) || everywhere.includes(name);
    if (name && !exists) faults.push(`hide names no control ${quoted(name)}. The controls are ${known.join(", ")}.`);
    return exists;
  });
  return { state, hidden, faults };
}

function lsePlayground(box, doc, data) {
  const { cases } = data, show = lseScreen(doc, data.ids);
  const find = (selector) => box.querySelector(selector);
  const control = (name) => find(`[name=${name}]`);
  let { state, hidden, faults } = lseReadAddress(location.search, data);
  let worker, timer, frame, wanted; // `wanted` is the request that matches the controls
  let starting = "Downloading Python…"; // what stands between the page and its first solve, if anything

  // `phase` is "starting", "solving", "done", "refused" or "failed". The style sheet dims what is out of date.
  function say(phase, lead, rest = "") {
    box.dataset.phase = phase;
    box.toggleAttribute("data-stored", frame.request === cases[state.case].stored.request);
    find(".lse-status strong").textContent = lead;
    find(".lse-status span").textContent = rest;
    find("progress").hidden = phase !== "starting" && phase !== "solving";
  }
  const warn = (messages) => (find(".lse-alert").textContent = messages.slice(0, 5).join(" "));
  const short = (value, decimals) => value.toExponential(decimals).replace("e+", "e");

  function draw(name, changes, fresh) {
    frame = { ...(fresh ? {} : frame), ...changes };
    const bytes = Uint8Array.from(atob(frame.field), (char) => char.charCodeAt(0));
    const { method, t } = JSON.parse(frame.request);
    const texts = [
      "Absolute error" + (t === undefined ? "" : ` at t = ${t}`),
      `Singular values of ${data.matrices[method]}`,
      `τ = ${frame.threshold.toExponential(0)}, rank ${frame.rank}`,
    ];
    const index = frame.spectrum.map((_, i) => i + 1);
    show({ ...frame, field: new Float32Array(bytes.buffer), index, texts, outline: cases[name].outline }, fresh && !starting);
  }

  function receive({ data: message }) {
    if (message.failure) return fail(`Python could not run (${message.failure}).`);
    if (message.ready) return (starting = ""), find("progress").removeAttribute("value"), ask();
    if (message.progress) {
      if (box.dataset.phase === "failed") return;
      find("progress").value = message.progress;
      starting = message.progress < 1 ? `Downloading Python: ${Math.floor(100 * message.progress)}%` : "Starting Python…";
      return void (wanted && say("starting", starting, "Until it runs, this is a stored picture."));
    }
    const current = message.request === wanted, asked = JSON.parse(message.request);
    if (message.refusal) return void (current && say("refused", "No solve.", message.refusal));
    // A solve that was overtaken is still drawn, so that a drag shows something, but is not refined.
    if (message.spectrum ? !wanted || asked.case !== state.case : !current || frame.request !== wanted) return;
    if (message.field) draw(asked.case, message, "spectrum" in message);
    if (message.field && !message.spectrum) return;
    frame.rmse = message.rmse;
    const counts = `with ${asked.N - frame.boundary} interior points, ${frame.boundary} boundary points and ${asked.L} neurons.`;
    const steps = frame.settled ? (frame.steps ? ` Gauss-Newton took ${frame.steps} steps.` : "") : " Gauss-Newton did not settle.";
    if ("rmse" in message) say("done", `RMSE ${short(message.rmse, 1)}`, counts + steps);
    else say("solving", `RMSE about ${short(frame.roughly, 0)}`, counts + steps);
  }

  function fail(reason, remedy = "Reload the page, or try a current Firefox, Chrome or Safari.") {
    if (box.dataset.phase === "failed") return;
    worker?.terminate();
    say("failed", "This is only a stored picture.", `${reason} ${remedy}`);
    box.querySelectorAll("input, select").forEach((each) => (each.disabled = true));
  }

  function ask() {
    const { ranges, refusals, stored } = cases[state.case];
    clearTimeout(timer);
    if (!frame || JSON.parse(frame.request).case !== state.case) draw(state.case, stored, true);
    wanted = refusals[state.method] ? null : JSON.stringify(state);
    if (!wanted) return say("refused", "No solve.", refusals[state.method]);
    if (starting) return say("starting", starting, "Until it runs, this is a stored picture.");
    if (frame.request === stored.request) say("solving", "Solving…");
    else say("solving", `RMSE was ${short(frame.rmse ?? frame.roughly, 0)}.`, "Solving…");
    const share = (state.N / ranges.N.max) ** 2 * (state.L / ranges.L.max);
    const send = () => worker.postMessage({ request: wanted });
    if (share < LSE_SLOW) send();
    else timer = setTimeout(send, LSE_REST);
  }

  // Makes the controls show the state.
  function reflect() {
    const { ranges, statement } = cases[state.case], { N, sampling } = state;
    const rules = { sqrt: N - Math.round((Math.sqrt(N + 4) - 2) ** 2), linear: Math.floor(N / 2), fixed: 50 };
    const shown = { ...state, rule: sampling in rules ? sampling : "ratio" };
    if (sampling in rules) shown.sampling = Number((rules[sampling] / N).toFixed(2));
    for (const input of box.querySelectorAll("input, select")) {
      const { name } = input, label = input.closest("label"), setting = name === "rule" ? "sampling" : name;
      label.hidden = !(setting in state) || hidden.includes(setting);
      if (!(name in shown)) continue;
      if (name in ranges) for (const key of ["min", "max", "step"]) input[key] = ranges[name][key];
      input.value = shown[name];
      input.disabled = setting === "sampling" && state.method === "xtfc"; // which has no boundary points
      label.querySelector("output")?.replaceChildren(String(shown[name]));
    }
    const fixed = hidden.filter((name) => name in state).map((name) => `${name} = ${state[name]}`);
    find(".lse-statement").textContent = statement + (fixed.length ? ` This link fixes ${fixed.join(", ")}.` : "");
  }

  function change({ target }) {
    const { name, value } = target, notes = [];
    if (name === "case") {
      const next = { case: value, method: state.method };
      for (const [key, range] of Object.entries(cases[value].ranges)) {
        next[key] = state[key] > range.max ? range.max : (state[key] ?? range.usual);
        if (state[key] > range.max) notes.push(`${key} is lowered to ${range.max}, where its slider ends for this case.`);
      }
      state = next;
    } else if (name === "rule") {
      state.sampling = value === "ratio" ? control("sampling").valueAsNumber : value;
    } else if (!target.validity.valid) {
      return warn([`${name} must be a whole number from ${target.min} to ${target.max}. It is still ${state[name]}.`]);
    } else {
      state[name] = name === "method" ? value : Number(value);
    }
    warn(notes);
    reflect();
    ask();
    remember();
  }

  // Browsers limit how often a page may change its address, so do it once the controls have rested.
  let addressTimer;
  function remember() {
    const address = `?${new URLSearchParams(state)}${hidden.length ? `&hide=${hidden}` : ""}`;
    clearTimeout(addressTimer);
    addressTimer = setTimeout(() => history.replaceState(null, "", address), 100);
  }

  warn(faults.length ? ["In the address:", ...faults] : []);
  reflect();
  ask();
  box.addEventListener("input", change);
  if (location.protocol === "file:") {
    const remedy = "In the project's folder, run “python -m book serve”, and open the address that it prints.";
    return fail("A browser runs no Python for a page that was opened as a file.", remedy);
  }
  if (!window.WebAssembly || !window.Worker) return fail("This browser has WebAssembly or workers switched off.");
  worker = new Worker(LSE_WORKER, { type: "module" });
  worker.onmessage = receive;
  worker.onerror = (event) => fail(`Python could not run (${event.message ?? "worker.js did not load"}).`);
  worker.postMessage({ files: data.files });
}
