// The curves on which a function of the plane has a given value, by marching squares.

const CELLS = 56;

/** f(x, y) sampled over the non-negative part of a plot's frame. */
export class Surface {
  constructor(f, { across, up }) {
    // The grid starts just off an axis, on which a rate may be zero all along.
    const lines = ({ bounds: [low, high] }, from = Math.max(low, 0)) =>
      Array.from({ length: CELLS + 1 }, (_, i) => from + (high - from) * (i / CELLS || 1e-9));
    Object.assign(this, { f, across, up, xs: lines(across), ys: lines(up) });
    this.heights = this.ys.map((y) => this.xs.map((x) => f(x, y)));
  }

  /** Heights whose curves enclose shares of the frame that grow like the areas of even rings. */
  levels(count) {
    const sorted = Float64Array.from(this.heights.flat().filter(Number.isFinite)).sort();
    return Array.from({ length: count }, (_, k) => sorted[Math.floor(sorted.length * ((k + 1) / (count + 0.5)) ** 2)]);
  }

  /** The path of f = level. */
  path(level) {
    let path = "";
    for (let j = 0; j < CELLS; j++) {
      const low = this.heights[j], high = this.heights[j + 1];
      for (let i = 0; i < CELLS; i++) {
        const above = (low[i] > level) + (low[i + 1] > level) + (high[i] > level) + (high[i + 1] > level);
        if (above % 4 === 0) continue;
        const corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
        const cuts = corners.map((from, k) => this.cut(from, corners[(k + 1) % 4], level)).filter(Boolean);
        for (let k = 1; k < cuts.length; k += 2) path += `M${cuts[k - 1]}L${cuts[k]}`;
      }
    }
    return path;
  }

  /** The path of each axis on which f is zero throughout. */
  emptyAxes() {
    const { f, xs, ys } = this, [x, y] = [xs.at(-1), ys.at(-1)], origin = `M${this.pixel(0, 0)}L`;
    return (xs.every((own) => f(own, 0) === 0) ? origin + this.pixel(x, 0) : "")
      + (ys.every((own) => f(0, own) === 0) ? origin + this.pixel(0, y) : "");
  }

  /** Where f passes `level` between two points of the grid; null if it does not, or has a pole. */
  cut([i, j], [k, l], level) {
    const { xs, ys, heights } = this, first = heights[j][i] - level, last = heights[l][k] - level;
    if (first > 0 === last > 0) return null;
    let share = 0.5, x, y, gap;
    for (let stride = 0.25; stride > 0.005; stride /= 2) {
      x = xs[i] + share * (xs[k] - xs[i]);
      y = ys[j] + share * (ys[l] - ys[j]);
      gap = this.f(x, y) - level;
      share += gap > 0 === first > 0 ? stride : -stride;
    }
    return Math.abs(gap) <= Math.max(Math.abs(first), Math.abs(last)) ? this.pixel(x, y) : null;
  }

  pixel(x, y) {
    return `${Math.round(this.across.at(x) * 10) / 10} ${Math.round(this.up.at(y) * 10) / 10}`;
  }
}
