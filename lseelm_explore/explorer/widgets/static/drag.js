// The browser's half of handles.py. It runs when a drag or a long press begins on the plot. Bokeh's own tool
// for dragging points ignores a pointer that has rested, and one that has left the frame.
const REACH = 10; // pixels

export default ({ plot, source, dots }, event, _, { index }) => {
  const view = index.find_one(plot);
  if (!view || !dots.visible || plot.toolbar.gestures.pan.active) return; // a chosen tool comes first
  const { x_scale, y_scale } = view.frame;
  const data = { ...source.data, x: Array.from(source.data.x), y: Array.from(source.data.y) };
  const away = data.x.map((x, i) => Math.hypot(x_scale.compute(x) - event.sx, y_scale.compute(data.y[i]) - event.sy));
  const held = away.indexOf(Math.min(...away));
  if (!(away[held] <= REACH)) return;

  // The axes stand still until the vertex is let go.
  const ranges = [plot.x_range, plot.y_range];
  const zoomed = ranges.map((range) => range.have_updated_interactively);
  for (const range of ranges) range.have_updated_interactively = true;

  function move({ clientX, clientY }) {
    const box = view.canvas_view.el.getBoundingClientRect();
    const [sx, sy] = [clientX - box.left, clientY - box.top];
    if (source.data !== data && Math.hypot(sx - event.sx, sy - event.sy) < 3) return;
    [data.x[held], data.y[held]] = [x_scale.invert(sx), y_scale.invert(sy)];
    source.setv({ data }, { check_eq: false, sync: false });
  }

  const dragging = new AbortController();
  function drop(pointer) {
    dragging.abort();
    if (pointer.type === "pointerup") move(pointer);
    ranges.forEach((range, i) => (range.have_updated_interactively = zoomed[i]));
    source.setv({ data: { ...data } }, { check_eq: false });
  }
  const listen = (name, action) => window.addEventListener(name, action, { capture: true, signal: dragging.signal });
  listen("pointermove", move);
  listen("pointerup", drop);
  listen("pointercancel", drop);
};
