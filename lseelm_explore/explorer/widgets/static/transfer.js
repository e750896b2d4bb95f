// The browser's half of transfer.py.
const PIECE = 4e6; // bytes; Jupyter drops a connection that sends 10 MB at once

function render({ model, el }) {
  const me = Math.random().toString(36).slice(2);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const button = make("button", {
    className: "jupyter-button lse-button",
    textContent: model.get("label"),
    title: model.get("hint"),
  });
  const picker = make("input", { type: "file", hidden: true });
  el.append(button, picker);

  button.onclick = () => (model.get("largest") ? picker.click() : model.send({ from: me }));

  picker.onchange = async () => {
    const [file] = picker.files;
    if (!file) return;
    // A file that is too large is refused by its size alone, so one piece of it is enough.
    const { name, size } = file;
    const end = size > model.get("largest") ? 1 : Math.max(size, 1);
    for (let start = 0; start < end; start += PIECE) {
      model.send({ name, size, start }, undefined, [await file.slice(start, start + PIECE).arrayBuffer()]);
    }
    picker.value = "";
  };

  async function receive({ to, name }, [content]) {
    if (to !== me) return;
    if (name) {
      const href = URL.createObjectURL(new Blob([content]));
      // VS Code saves the file itself when the click reaches the page's body, so the link must be on the page.
      const link = el.appendChild(make("a", { href, download: name, hidden: true }));
      link.click();
      link.remove();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
      return;
    }
    try {
      await navigator.clipboard.writeText(new TextDecoder().decode(content));
      button.textContent = "Copied";
    } catch {
      button.textContent = "Select it below"; // some browsers keep their clipboard to themselves
    }
    setTimeout(() => (button.textContent = model.get("label")), 2000);
  }
  model.on("msg:custom", receive);
  return () => model.off("msg:custom", receive);
}

export default { render };
