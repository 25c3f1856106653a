"""The figure that stands in for an explorer without JavaScript, and in print."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from epilib.analysis.equilibria import Equilibrium, equilibria
from epilib.display.figures import axes, embedded, label
from epilib.display.text import plain
from epilib.explorer import still_portrait
from epilib.explorer.scene import Scene
from epilib.model.errors import EpilibError
from epilib.model.model import Model
from epilib.model.names import NAME
from epilib.simulation.simulate import simulate
from epilib.simulation.trajectory import Trajectory


def still(model: Model, scene: Scene, varied: Sequence[str]) -> str:
    """Markup for the run at the model's values, with those that are `varied` named beneath."""
    formulas = {**model.parameters, **{f"{k}(0)": v for k, v in model.initial.items()}}
    names = [name if name in model.parameters else f"{name}(0)" for name in varied]
    at = ", ".join(f"{k} = {float(formulas[k].xreplace(model.values)):g}" for k in names)
    try:
        until, tick = scene.span(model)
        quiet = model.replace(noise=None) if model.noise else model
        run = simulate(quiet, until)
        points = equilibria(quiet).points if scene.portrait else ()
    except EpilibError as error:
        return f'<div class="epilib-still"><p>There is no run: {escape(str(error))}</p></div>'
    with np.errstate(all="ignore"):
        picture = embedded(lambda: _draw(run, scene, tick, points), "png")
        alt = _describe(run, scene, tick)
    if scene.portrait:
        alt += f" {still_portrait.describe(scene.portrait, points)}"
    words = f"{f'Drawn at {at}. ' * bool(at)}{run.note} {scene.remark}"
    return (
        f'<div class="epilib-still"><img alt="{escape(alt)}" src="{picture}">'
        f"<p>{escape(words)} On screen, with JavaScript, this figure has sliders.</p></div>"
    )


def _describe(run: Trajectory, scene: Scene, tick: float) -> str:
    courses = []
    for name, formula in scene.curves.items():
        if (y := run[formula][np.isfinite(run[formula])]).size:
            courses.append(
                f"{name} starts at {y[0]:.3g}, is at most {y.max():.3g} and ends at {y[-1]:.3g}"
            )
    plane = (
        " Beside it, the orbit in the plane of {} and {}.".format(*dict(scene.phase))
        if scene.phase
        else ""
    )
    return f"The run from time 0 to {run.t[-1] * tick:g}: {'; '.join(courses)}.{plane}"


def _draw(run: Trajectory, scene: Scene, tick: float, points: Sequence[Equilibrium]) -> Any:
    widths = [3, 3 if scene.portrait else 2] if scene.phase else [1]
    panels = np.ravel(axes(columns=len(widths), width_ratios=widths))
    style = {"marker": ".", "markersize": 2, "linewidth": 0.3} if run.model.discrete else {}
    for (name, formula), colour in zip(scene.curves.items(), scene.colours, strict=True):
        panels[0].plot(run.t * tick, run[formula], color=colour, label=_text(name), **style)
    first, *others = scene.curves
    panels[0].set(xlabel=scene.clock, ylabel="population" if others else _text(first))
    if scene.log and any((run[formula] > 0).any() for formula in scene.curves.values()):
        panels[0].set_yscale("log")
    if others:
        panels[0].legend(frameon=False, fontsize=9, loc="upper right")
    if scene.phase:
        (across, x), (up, y) = scene.phase
        panels[1].plot(run[x], run[y], **({"linewidth": 1.1} | style))
        panels[1].set(xlabel=_text(across), ylabel=_text(up))
    if scene.portrait:
        still_portrait.decorate(panels[1], scene.portrait, points, scene.window)
    elif scene.window:
        panels[1].set(xlim=scene.window[0], ylim=scene.window[1])
    return panels


def _text(name: str) -> str:
    return label(name) if re.fullmatch(NAME, name) else plain(name).replace("$", r"\$")
