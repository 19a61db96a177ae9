/** The discrete Fourier transform, in place. The length is a power of two. */
export function fft(real: Float64Array, imaginary: Float64Array): void {
  const { length } = real;
  const bits = Math.log2(length);
  for (let index = 0; index < length; index++) {
    let mirror = 0;
    for (let bit = 0; bit < bits; bit++) mirror = (mirror << 1) | ((index >> bit) & 1);
    if (mirror <= index) continue;
    [real[index], real[mirror]] = [real[mirror], real[index]];
    [imaginary[index], imaginary[mirror]] = [imaginary[mirror], imaginary[index]];
  }
  for (let half = 1; half < length; half *= 2) {
    for (let step = 0; step < half; step++) {
      const cosine = Math.cos((Math.PI * step) / half);
      const sine = -Math.sin((Math.PI * step) / half);
      for (let even = step; even < length; even += 2 * half) {
        const odd = even + half;
        const turnedReal = real[odd] * cosine - imaginary[odd] * sine;
        const turnedImaginary = real[odd] * sine + imaginary[odd] * cosine;
        real[odd] = real[even] - turnedReal;
        imaginary[odd] = imaginary[even] - turnedImaginary;
        real[even] += turnedReal;
        imaginary[even] += turnedImaginary;
      }
    }
  }
}
