"""Sliders on a model, solved in the browser: a widget in Jupyter, and live on a static page."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

import anywidget
import traitlets

from epilib.display.markup import prose
from epilib.display.text import pieces
from epilib.explorer import javascript, settings
from epilib.explorer.scene import Scene
from epilib.explorer.still import still
from epilib.model import numeric, reading
from epilib.model.arguments import require_model
from epilib.model.errors import InputError, place
from epilib.model.frozen import Frozen
from epilib.model.model import Model

Formulas = Sequence[Any] | Mapping[str, Any] | None


class Explorer(anywidget.AnyWidget):
    """What `explore` returns.

    `values` maps each parameter and compartment to its current (initial) value. Assign a mapping
    to change some of them: `explorer.values = {"beta": 2}`. `model` is the model at those values.
    """

    _css = javascript.asset("explorer.css")
    values = traitlets.Any().tag(sync=True, to_json=lambda values, _: dict(values))

    def __init__(
        self, model: Model, scene: Scene, spec: dict[str, Any], caption: str, name: str = ""
    ) -> None:
        self._base, self._scene, self._caption, self._name = model, scene, caption, name
        self._varied = [slider["name"] for slider in spec["sliders"]]
        self._esm = javascript.module(model, scene.formulas(), spec)
        super().__init__(values=spec["start"])

    @property
    def model(self) -> Model:
        """The model at the current values."""
        start = settings.values_of(self._base)
        moved = {k: v for k, v in self.values.items() if v is not None and v != start[k]}
        return self._base.at(moved)

    @traitlets.validate("values")
    def _merged(self, proposal: Any) -> Frozen:
        values = dict(self.values or {})
        with place("values"):
            for key, value in reading.table("it", proposal["value"]).items():
                name = settings.known_name(self._base, key)
                follows = value is None and name in self._base.compartments
                if not follows and not settings.is_finite(value):
                    raise InputError(f"{name} cannot be {value!r}. Give a finite number.")
                values[name] = None if follows else float(value)
        return Frozen(values)

    def __repr__(self) -> str:
        return f"<Explorer of {self._base.name!r}: {', '.join(self._varied)}>"

    def _repr_html_(self) -> str:
        """A figure that needs no kernel and no other file."""
        key = hashlib.sha256(self._esm.encode()).hexdigest()[:12]
        caption = f"<figcaption>{prose(self._caption)}</figcaption>" if self._caption else ""
        anchor = f' id="{self._name}"' if self._name else ""
        return (
            f"<style>{self._css}</style>"
            f'<figure class="epilib-explorer" data-explorer="{key}"{anchor}>'
            f"{still(self._base, self._scene, self._varied)}{caption}</figure>"
            f'<script type="module">{self._esm}'
            f"""animate('[data-explorer="{key}"]', system, spec);</script>"""
        )


def explore(
    model: Model,
    sliders: Mapping[str, Any] | Sequence[str] | None = None,
    *,
    until: Any = 100,
    presets: Mapping[str, Any] | Sequence[str] | None = None,
    show: Formulas = None,
    phase: Formulas | bool = None,
    readouts: Formulas = None,
    step: Any = None,
    log: bool = False,
    caption: str = "",
    name: str = "",
) -> Explorer:
    """A time plot, a phase plot and R0, redrawn as sliders move.

    `sliders` maps parameters, or compartments for their initial values, to (low, high),
    (low, high, "log") or (low, high, step); by default each parameter has one. `presets` names
    some of the model's sets (by default all), or maps labels to values.

    `until` is the end of the run, and may be a formula of the parameters. For a map it counts
    steps, and `step` is the time that one stands for; until="300/h" implies step="h".

    `show` lists the curves and `phase` the two axes of the phase plot (False for none). Each is a
    compartment or a formula; a mapping gives them labels. `readouts` maps labels to formulas
    that are shown beside R0; compartments in them take their last values. `log` starts the
    time plot on a logarithmic scale. In `caption`, $...$ is maths. Noise is left out, with a note.
    `name` is the explorer's id on a page, for links to it.
    """
    require_model(model)
    numeric.initial_values(model)
    cases = settings.read_presets(model, presets)
    controls = settings.read_sliders(model, sliders, list(cases.values()))
    scene = Scene(model, until, step, show, phase, readouts, log)
    names = (*model.parameters, *model.compartments)
    spec = scene.spec() | {
        "parameters": list(model.parameters),
        "compartments": model.compartments,
        "labels": [(name, settings.name_label(model, name)) for name in names],
        "start": settings.values_of(model),
        "sliders": controls,
        "presets": [settings.preset_spec(model, *case) for case in cases.items()],
        "caption": pieces(reading.text("caption", caption)),
    }
    return Explorer(model, scene, spec, caption, _anchor(name))


def _anchor(name: Any) -> str:
    if not re.fullmatch(r"([A-Za-z][\w-]*)?", reading.text("name", name), re.ASCII):
        raise InputError(
            f"name: {name!r} cannot be a link's target. Start with a letter, and use only "
            "letters, digits, - and _."
        )
    return str(name)
