// Equilibria by Newton's method from many starts, and their stability. The search can miss some.
// `change` is x' for an ODE and x(n+1) - x(n) for a map, and `changeSlopes` is its Jacobian.
import { factor, substitute } from "./steppers.js";

const STARTS = 160; // shared among the faces
const MAX_FACES = 32;
const NEUTRAL = 1e-13; // a growth rate below this share of the Jacobian's size counts as zero
const HAIR = 1e-9; // of the largest compartment
const CONTINUUM = 5; // more marginal points than this are not isolated

/** The sets of compartments that can be occupied while the rest stay empty, as rows of 0 and 1. */
function faces({ change }, p, n) {
  const filled = (face) => {
    const rates = change(0, face.map((on, i) => on * (1 + Math.sqrt(i + 2))), p, []);
    const wider = face.map((on, i) => +(on || Math.abs(rates[i]) > 0));
    return wider.some((on, i) => on > face[i]) ? filled(wider) : face;
  };
  const found = new Map([filled(Array(n).fill(0)), Array(n).fill(1)].map((face) => [`${face}`, face]));
  for (const face of found.values())
    for (let i = 0; i < n && found.size < MAX_FACES; i++) {
      const wider = filled(face.with(i, 1));
      found.set(`${wider}`, wider);
    }
  return [...found.values()];
}

/** A function that takes a start to an equilibrium with the same empty compartments, or to null.
 *  It solves for rates per head, so that the empty state does not draw every start to itself. */
function settler({ change, changeSlopes }, p, n) {
  const step = new Float64Array(n), matrix = new Float64Array(n * n), pivots = new Int32Array(n);
  return (x) => {
    for (let turn = 0; turn < 40; turn++) {
      change(0, x, p, step);
      changeSlopes(0, x, p, matrix);
      let moving = false;
      for (let i = 0; i < n; i++) {
        if (!x[i] && step[i] !== 0) return null;
        moving ||= step[i] !== 0;
        for (let j = 0; j < n; j++) matrix[i * n + j] = x[i] && x[j] ? matrix[i * n + j] * x[j] : +(i === j);
        matrix[i * n + i] -= step[i];
      }
      if (!moving) return x;
      factor(matrix, pivots, n);
      substitute(matrix, pivots, n, step);
      let size = 0;
      for (let i = 0; i < n; i++) {
        size = Math.max(size, Math.abs(step[i]));
        x[i] *= Math.min(20, Math.max(0.1, 1 - step[i]));
      }
      if (!(size < Infinity)) return null;
      if (size < 1e-9) return x;
    }
    return null;
  };
}

/** Every isolated non-negative equilibrium that is found, as {state, stability}; `scale` is a
 *  typical population. `continuum` says that others were met which are not isolated. */
export function equilibria(system, p, n, scale) {
  const settle = settler(system, p, n), points = [], all = faces(system, p, n);
  const alike = (x, y) => x.every((value, i) => Math.abs(value - y[i]) <= 1e-6 * value);
  const attempt = (start) => {
    const x = settle(Float64Array.from(start));
    if (!x) return;
    // At a threshold, rounding leaves many states within a hair of the marginal one on the boundary.
    const least = HAIR * Math.max(...x), trimmed = x.map((value) => value * (value > least));
    const known = (point) => alike(x, point.state) || (point.stability === "marginal" && alike(trimmed, point.state));
    if (!points.some(known)) points.push({ state: x, stability: stability(system, p, x) });
  };
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  for (const face of all)
    for (let k = 0; k < Math.max(12, STARTS / all.length); k++) {
      const level = scale * 10 ** (3 * random() - 1.5), decades = [2, 4, 7, 14][k % 4];
      attempt(face.map((on) => on * level * 10 ** (-decades * random() ** 2)));
    }
  // A state between two others, or one that has just split from another, has a narrow basin.
  for (let i = 0; i < Math.min(points.length, 8); i++)
    for (const { state: other } of points.slice(0, i))
      for (const share of [1e-9, 1e-4, 0.03, 0.25, 0.5, 0.75, 0.97, 1 - 1e-4, 1 - 1e-9, 1.5, -0.5])
        attempt(points[i].state.map((value, j) => Math.abs(value + share * (other[j] - value))));
  const isolated = points.filter((point) => point.stability !== "marginal");
  const continuum = points.length - isolated.length > CONTINUUM;
  return { points: continuum ? isolated : points, continuum };
}

/** "stable", "unstable" or "marginal", from the Jacobian of the whole model. */
function stability({ changeSlopes, discrete }, p, x) {
  const n = x.length, shifted = (a, by) => a.map((value, k) => (k % (n + 1) ? value : value + by));
  let matrix = changeSlopes(0, x, p, []);
  // For a map, G(G + 2)⁻¹ takes the multipliers inside the unit circle to the left half-plane.
  if (discrete) matrix = divided(matrix, shifted(matrix, 2), n);
  const margin = NEUTRAL * Math.max(...matrix.map(Math.abs));
  if (growing(shifted(matrix, -margin), n) > 0) return "unstable";
  return growing(shifted(matrix, margin), n) === 0 ? "stable" : "marginal";
}

/** a b⁻¹, for n by n matrices stored by rows. */
function divided(a, b, n) {
  const transposed = b.map((_, k) => b[(k % n) * n + Math.floor(k / n)]), pivots = [];
  factor(transposed, pivots, n);
  return pivots.flatMap((_, i) => {
    const row = a.slice(i * n, i * n + n);
    substitute(transposed, pivots, n, row);
    return row;
  });
}

/** How many eigenvalues have a positive real part, or NaN. Z → (Z + Z⁻¹)/2 takes each to ±1. */
function growing(matrix, n) {
  const unit = matrix.map((_, k) => +(k % (n + 1) === 0));
  for (let turn = 0, z = matrix; turn < 150; turn++) {
    const inverse = divided(unit, z, n);
    const settled = z.every((value, k) => Math.abs(value - inverse[k]) <= 1e-4 * (1 + Math.abs(value)));
    z = z.map((value, k) => (value + inverse[k]) / 2);
    if (settled) return Math.abs(Math.round(z.reduce((sum, value, k) => sum + value * unit[k], n) / 2));
    if (z.some(Number.isNaN)) break;
  }
  return NaN;
}
