import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from epilib.commands.init import PARTS

ROOT = Path(__file__).parents[2]


def pages(entry):
    if isinstance(entry, dict):
        yield from (entry[key] for key in ("root", "file") if key in entry)
        yield from pages(list(entry.values()))
    elif isinstance(entry, list):
        for item in entry:
            yield from pages(item)


def test_the_copy_has_every_page_and_leaves_other_files_alone(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    status, out, _ = cli("init", tmp_path)
    assert status == 0
    assert "jupyter-book build" in out
    for page in pages(yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))):
        assert (tmp_path / f"{page}.md").read_bytes() == (ROOT / f"{page}.md").read_bytes()
    assert {path.name for path in tmp_path.iterdir()} == {*PARTS, "notes.txt"}
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["chapters/index.md", "docs", "_toc.yml"])
def test_nothing_is_written_if_anything_is_in_the_way(cli, tmp_path, name):
    mine = tmp_path / name
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    status, _, err = cli("init", tmp_path)
    assert status == 2
    assert f"{mine} exists" in err
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [mine]
    assert mine.read_text() == "mine"


def test_the_wheel_packs_what_init_copies():
    wheel = tomllib.loads((ROOT / "hatch.toml").read_text())["build"]["targets"]["wheel"]
    assert wheel["sources"] | wheel["force-include"] == {
        p: f"epilib/book/sources/{p}" for p in PARTS
    }


def test_the_command_is_quoted_for_windows(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("epilib.commands.init.sys", SimpleNamespace(platform="win32"))
    assert f'build "{tmp_path}/my book"' in cli("init", f"{tmp_path}/my book")[1]
