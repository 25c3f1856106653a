"""Compile with Numba, and keep the machine code on disk under a hash of what it was made from."""

import hashlib
import os
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding

from epilib.model.errors import InputError
from epilib.model.numeric import DIVERGED


def folder() -> Path:
    """EPILIB_CACHE, or else epilib/kernels in the user's cache folder."""
    if chosen := os.environ.get("EPILIB_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "epilib" / "kernels"


def compiled(function: Any, compiler: Any, content: str, names: Mapping[str, Any]) -> Any:
    """Apply a Numba decorator to `function`, with the globals `names` that `content` describes.

    A cache that cannot be read or written costs a compilation and nothing else.
    """
    digest = hashlib.sha256((_toolchain() + content).encode()).hexdigest()[:32]
    name = f"{function.__name__.strip('_')}_{digest}"

    def build(source: Path | None) -> Any:
        code = function.__code__
        code = code.replace(co_filename=str(source or code.co_filename), co_name=name)
        copy = FunctionType(code.replace(co_qualname=name), function.__globals__ | dict(names))
        return compiler(cache=bool(source), error_model="numpy")(copy)

    entry = None
    try:
        entry = folder() / name
        return build(_source(entry, content))
    except InputError:
        raise
    except Exception:  # noqa: BLE001 - a damaged pickle raises anything; a real fault recurs below
        if entry:
            shutil.rmtree(entry / "__pycache__", ignore_errors=True)
        return build(None)


def _source(entry: Path, content: str) -> Path:
    """The file beside which Numba keeps its cache. It is never run, and never rewritten.

    Numba renames finished files into place, so two processes may compile one kernel at once.
    """
    entry.mkdir(parents=True, exist_ok=True)
    source = entry / "source.txt"
    with suppress(FileExistsError), source.open("x", encoding="utf-8") as file:
        file.write(content)
    if not os.access(entry, os.W_OK):  # Numba would turn to a folder of its own
        raise PermissionError(entry)
    return source


@cache
def _toolchain() -> str:
    """Everything but the model that decides the machine code."""
    sources = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    limits = [repr(DIVERGED)]
    return "".join([sys.version, numba.__version__, binding.get_host_cpu_name(), *limits, *sources])
