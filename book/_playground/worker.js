// Starts Python, and runs frames.py for the page's newest request. The page itself stays free to respond.

let newest = null; // the request to turn to next
let wake = () => {};
const fail = (error) => postMessage({ failure: String(error?.message ?? error).trim().split("\n").pop() });

onmessage = ({ data }) => {
  if (data.files) start(data.files).then(serve).catch(fail);
  else (newest = data.request), wake();
};

// Pyodide reports no progress, and waits for ever if its WebAssembly is missing or refused. So watch both.
function watchDownloads(total) {
  const [download, instantiate] = [fetch, WebAssembly.instantiateStreaming];
  let loaded = 0;
  const count = () =>
    new TransformStream({
      transform(chunk, stream) {
        postMessage({ progress: Math.min((loaded += chunk.length) / total, 1) });
        stream.enqueue(chunk);
      },
    });
  const loudly = (promise) => (promise.catch(fail), promise);
  const counted = async (url) => {
    const response = await download(url);
    if (!response.ok) throw new Error(`${String(url).split("/").pop()} gave the error ${response.status}`);
    return new Response(response.body.pipeThrough(count()), response);
  };
  self.fetch = (url) => loudly(counted(url));
  WebAssembly.instantiateStreaming = (...all) => loudly(instantiate(...all));
}

async function start({ bytes, archives }) {
  watchDownloads(bytes);
  const [python, ...contents] = await Promise.all([
    import("./pyodide.mjs").then(({ loadPyodide }) => loadPyodide()),
    ...archives.map(async (name) => (await fetch(name)).arrayBuffer()),
  ]);
  for (const content of contents) python.unpackArchive(content, "zip");
  return python.runPython("import cases, frames; lambda request: frames.frames(cases.CASES, request)");
}

// Lets waiting messages in. A timer would do that too, but a browser delays it.
const breathe = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => (port1.close(), resolve());
    port2.postMessage(null);
  });

async function serve(frames) {
  postMessage({ ready: true });
  for (;;) {
    await breathe();
    while (newest === null) await new Promise((resolve) => (wake = resolve));
    const request = newest;
    newest = null;
    const messages = frames(request);
    let drawn = false; // a finished solve is always drawn, or a steady drag would show nothing
    try {
      for (const message of messages) {
        if (message) postMessage({ request, ...JSON.parse(message) }), (drawn = true);
        await breathe();
        if (drawn && newest !== null) break;
      }
    } catch (error) {
      const reason = error.message.trim().split("\n").pop();
      postMessage({ request, refusal: `The solve failed (${reason}). Try fewer points or neurons.` });
    }
  }
}
