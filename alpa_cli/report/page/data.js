// Loads the data files, which are scripts that call `receive`. packing.py writes them.
alpa.data = (() => {
  const received = new WeakMap();

  function receive(contents) {
    received.set(document.currentScript, contents);
  }

  async function unpack({ step, packed }) {
    const text = atob(packed);
    const bytes = new Uint8Array(text.length);
    for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const values = new Float32Array(planes.length / 4);
    let steps = 0;
    for (let n = 0; n < values.length; n++) {
      let change = 0;
      for (let plane = 0; plane < 4; plane++) {
        change |= planes[plane * values.length + n] << (8 * plane);
      }
      steps += (change >>> 1) ^ -(change & 1);
      values[n] = steps * step;
    }
    return values;
  }

  async function load(path) {
    const script = document.createElement("script");
    await new Promise((settle) => {
      Object.assign(script, { src: path, onload: settle, onerror: settle });
      document.head.append(script);
    });
    script.remove();
    const contents = received.get(script);
    if (!contents) {
      throw new Error(`${path} is missing or damaged. Unzip it all, or run alpa report again.`);
    }
    for (const [name, value] of Object.entries(contents)) {
      if (value?.packed) contents[name] = await unpack(value);
    }
    return contents;
  }

  return { receive, load };
})();
