/** The sounds themselves. */

/** @typedef {import("../lib/live.js").Priority | "link"} Call */

/**
 * When each pulse starts, its length, and how often the burst comes, in seconds. Only a lost link falls in pitch.
 * @type {Record<Call, {starts: number[], length: number, hertz: number, fall: number, volume: number, every: number}>}
 */
export const BURSTS = {
  high: {
    starts: [0, 0.2, 0.4, 0.8, 1, 1.8, 2, 2.2, 2.6, 2.8],
    length: 0.13,
    hertz: 880,
    fall: 1,
    volume: 0.7,
    every: 6,
  },
  medium: { starts: [0, 0.38, 0.76], length: 0.2, hertz: 587, fall: 1, volume: 0.5, every: 12 },
  low: { starts: [0], length: 0.25, hertz: 440, fall: 1, volume: 0.3, every: 30 },
  link: { starts: [0, 0.7], length: 0.55, hertz: 700, fall: 0.5, volume: 0.6, every: 8 },
};

/**
 * Plays one burst.
 * @param {AudioContext} audio @param {Call} call
 * @returns {{ends: number, stop(): void}} `ends` is on the context's clock.
 */
export function play(audio, call) {
  const { starts, length, hertz, fall, volume } = BURSTS[call];
  // Harmonics make a tone easier to place, and carry through a small speaker.
  const periodicWave = new PeriodicWave(audio, { imag: [0, 1, 0.6, 0.45, 0.3, 0.2] });
  const envelope = new GainNode(audio, { gain: 0 });
  envelope.connect(audio.destination);
  const begins = audio.currentTime + 0.02;
  for (const start of starts) {
    const [on, off] = [begins + start, begins + start + length];
    const tone = new OscillatorNode(audio, { type: "custom", periodicWave, frequency: hertz });
    tone.frequency.setValueAtTime(hertz, on).linearRampToValueAtTime(hertz * fall, off);
    envelope.gain.setValueAtTime(0, on).linearRampToValueAtTime(volume, on + 0.02);
    envelope.gain.setValueAtTime(volume, off - 0.03).linearRampToValueAtTime(0, off);
    tone.connect(envelope);
    tone.start(on);
    tone.stop(off);
  }
  return { ends: begins + Math.max(...starts) + length, stop: () => envelope.disconnect() };
}
