// What a phase plot shows beside the orbit: nullclines, arrows, contours, equilibria and their key.
import { Surface } from "./contours.js";
import { figure, html, svg, typeset } from "./dom.js";
import { equilibria } from "./equilibria.js";

const ARROW_GAP = 30; // pixels
const CONTOURS = 8;

/** Filled for a stable state, open for an unstable one, and half filled for a marginal one. */
function stateMark(stability, x, y) {
  const half = stability === "marginal" ? [svg("path", { d: `M${x} ${y - 5}a5 5 0 0 0 0 10z` })] : [];
  return svg("g", { class: `epilib-state epilib-state-${stability}` }, svg("circle", { cx: x, cy: y, r: 5 }), ...half);
}

const nullcline = (d, colour) => svg("path", { d, class: "epilib-nullcline", style: `--ink:${colour}` });
const contour = (d) => svg("path", { d, class: "epilib-contour" });

export class Portrait {
  constructor(system, { portrait, axes, compartments }) {
    Object.assign(this, portrait, { system, axes, size: compartments.length });
    const entry = (sample, ...words) =>
      html("span", {}, svg("svg", { width: 18, height: 12, "aria-hidden": true }, sample), ...words);
    this.marginal = entry(stateMark("marginal", 9, 6), "marginal");
    this.key = [
      entry(stateMark("stable", 9, 6), "stable"), entry(stateMark("unstable", 9, 6), "unstable"),
      entry(svg("path", { d: "M9 6h0", class: "epilib-start" }), "start"),
      ...this.nullclines.map(({ label, colour }) => entry(nullcline("M1 6H17", colour), typeset(label))),
      ...(this.contours ? [entry(contour("M1 6H17"), typeset(this.contours))] : []), this.marginal];
  }

  /** Find the equilibria at the parameters of a run. */
  analyse({ p, resolved }, compartments) {
    if (this.p?.every((value, i) => value === p[i])) return;
    const scale = Math.max(...compartments.map((name) => resolved[name])) || 1;
    Object.assign(this, equilibria(this.system, p, this.size, scale), { p });
    this.marginal.hidden = !this.points.some(({ stability }) => stability === "marginal");
  }

  /** The coordinates of the equilibria along the first or the second axis. */
  column(k) {
    return this.points.map(({ state }) => state[this.axes[k]]);
  }

  /** Entry `index` of a generated function, as a function of the plane. */
  restricted(f, index) {
    const state = new Float64Array(this.size), out = state.slice(), [i, j] = this.axes;
    return (x, y) => {
      state[i] = x;
      state[j] = y;
      return f(0, state, this.p, out)[index];
    };
  }

  /** Add to a plot that has just been drawn, and return what a reader should be told about it. */
  decorate(plot) {
    const lines = this.nullclines.map(({ index, colour }) => {
      const rate = new Surface(this.restricted(this.system.change, index), plot);
      return nullcline(rate.path(0) + rate.emptyAxes(), colour);
    });
    plot.area.prepend(...this.background(plot), ...lines);
    const within = ({ bounds: [low, high] }, value) => value >= low && value <= high * (1 + 1e-9);
    const places = this.points.map(({ state, stability }) => [stability, ...this.axes.map((i) => state[i])]);
    const seen = places.filter(([, x, y]) => within(plot.across, x) && within(plot.up, y));
    plot.cursor.before(...seen.map(([stability, x, y]) => stateMark(stability, plot.X(x), plot.Y(y))));
    const list = (some) => some.map(([kind, x, y]) => `${kind} at (${figure(x, 4)}, ${figure(y, 4)})`).join("; ");
    plot.canvas.setAttribute("aria-description", `Equilibria: ${list(places) || "none found"}.`);
    const unseen = list(places.filter((place) => !seen.includes(place)));
    return [unseen && `Outside the frame: ${unseen}.`,
      this.continuum ? "Equilibria that form a continuum are not marked."
        : !places.length && "No isolated equilibrium was found."].filter(Boolean).join(" ");
  }

  background(plot) {
    if (!this.contours) return this.nullclines.length === 2 ? [this.arrows(plot)] : [];
    const height = new Surface(this.restricted(this.system.height, 0), plot);
    return height.levels(CONTOURS).map((level) => contour(height.path(level)));
  }

  /** The direction of motion, on a grid. */
  arrows({ across, up, left, right, top, bottom }) {
    const [f, g] = this.axes.map((index) => this.restricted(this.system.change, index));
    let d = "";
    for (let px = left + ARROW_GAP / 2; px < right - 5; px += ARROW_GAP)
      for (let py = bottom - ARROW_GAP / 2; py > top + 5; py -= ARROW_GAP) {
        const x = across.value(px), y = up.value(py);
        const dx = f(x, y) / across.grain, dy = -g(x, y) / up.grain, length = Math.hypot(dx, dy);
        if (!(x >= 0 && y >= 0 && length > 0 && length < Infinity)) continue;
        const at = (along, aside) =>
          `${(px + (along * dx - aside * dy) / length).toFixed(1)} ${(py + (along * dy + aside * dx) / length).toFixed(1)}`;
        d += `M${at(-5, 0)}L${at(5, 0)}M${at(2, 2)}L${at(5, 0)}L${at(2, -2)}`;
      }
    return svg("path", { d, class: "epilib-arrows" });
  }
}
