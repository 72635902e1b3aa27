// Wideband spectrograms: levels in dB, column after column, and their picture.
alpa.spectrogram = (() => {
  const WINDOW_SECONDS = 0.008;
  const MOST_WINDOWS_A_COLUMN = 4;
  const RANGE_DB = 50;

  // Returns an in-place radix-2 FFT of this size.
  function transformOf(size) {
    const cosines = Float32Array.from({ length: size }, (_, k) => Math.cos((Math.PI * k) / size));
    const sines = Float32Array.from({ length: size }, (_, k) => -Math.sin((Math.PI * k) / size));
    const reversed = new Uint16Array(size);
    for (let n = 1; n < size; n++) reversed[n] = (reversed[n >> 1] >> 1) | ((n & 1) * (size >> 1));
    return (frame, real, imaginary) => {
      for (let n = 0; n < size; n++) real[n] = frame[reversed[n]];
      imaginary.fill(0);
      for (let half = 1; half < size; half *= 2) {
        for (let k = 0; k < half; k++) {
          const cosine = cosines[(k * size) / half];
          const sine = sines[(k * size) / half];
          for (let a = k, b = k + half; b < size; a += 2 * half, b += 2 * half) {
            const x = real[b] * cosine - imaginary[b] * sine;
            const y = real[b] * sine + imaginary[b] * cosine;
            real[b] = real[a] - x;
            imaginary[b] = imaginary[a] - y;
            real[a] += x;
            imaginary[a] += y;
          }
        }
      }
    };
  }

  // From sample `first` to `stop`, which need not be whole, and from 0 to `top` Hz.
  function levels(signal, { first, stop, columns, rate, top }) {
    const length = Math.round(WINDOW_SECONDS * rate);
    const size = 2 ** Math.ceil(Math.log2(2 * length));
    const bands = Math.round((top / rate) * size);
    const taper = Float32Array.from({ length }, (_, n) => Math.sin((Math.PI * n) / length) ** 2);
    const [frame, real, imaginary] = [0, 1, 2].map(() => new Float32Array(size));
    const transform = transformOf(size);
    const hop = (stop - first) / columns;
    const windows = Math.min(MOST_WINDOWS_A_COLUMN, Math.ceil((3 * hop) / length));
    const power = new Float32Array(columns * bands);
    for (let count = 0; count < columns * windows; count++) {
      const start = Math.round(first + ((count + 0.5) * hop) / windows - length / 2);
      for (let n = 0, at = start; n < length; n++, at++) {
        frame[n] = at > 0 && at < signal.length ? taper[n] * (signal[at] - signal[at - 1]) : 0;
      }
      transform(frame, real, imaginary);
      const offset = Math.floor(count / windows) * bands;
      for (let k = 0; k < bands; k++) {
        power[offset + k] += (real[k] * real[k] + imaginary[k] * imaginary[k]) / windows;
      }
    }
    return power.map((value) => 10 * Math.log10(value + 1e-9));
  }

  // Ink whose opacity is the level, so that it suits a light page and a dark one.
  function picture(decibels, columns, ink) {
    const bands = decibels.length / columns;
    const loudest = decibels.reduce((a, b) => Math.max(a, b), 0);
    const image = new ImageData(columns, bands);
    for (let column = 0; column < columns; column++) {
      for (let band = 0; band < bands; band++) {
        const share = Math.max(0, 1 + (decibels[column * bands + band] - loudest) / RANGE_DB);
        image.data[4 * ((bands - 1 - band) * columns + column) + 3] = 255 * share;
      }
    }
    const canvas = alpa.text.element("canvas", { width: columns, height: bands });
    const pen = canvas.getContext("2d");
    pen.putImageData(image, 0, 0);
    Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: ink });
    pen.fillRect(0, 0, columns, bands);
    return canvas;
  }

  return { levels, picture };
})();
