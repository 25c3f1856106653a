"""A paper with no markup of its own gets its cards, folds, links, search and dark figures."""

import io
import json
import os
import shutil
import subprocess
from colorsys import rgb_to_hls
from pathlib import Path

import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

import epilib
from epilib.book import serve

pytestmark = pytest.mark.site
ROOT = Path(__file__).parents[2]
HEAD = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
"""
FIRST = """# Author: decay

```{code-cell}
:tags: [teaching]
import epilib

paper, wrong = epilib.Paper("p"), epilib.checks.number("1", 2)
model = epilib.Model(equations={"x": "-k*x"}, parameters={"k": 1}, initial={"x": 1})
```

```{code-cell}
paper.claim("slip", "Equation (7)", "Quarantine halves it.", wrong, merged=["old"],
    finding="A factor is missing.", erratum=("1", "2"))
```

```{code-cell}
---
mystnb: {figure: {caption: Bands.}, image: {alt: Five bands.}}
---
ax = epilib.axes()
ax.bar(range(5), 1, width=1, color=list(epilib.colours().values()))
ax.set_xlim(-0.5, 4.5);
```

```{code-cell}
epilib.explore(model, until=1, name="decay")
```

```{ledger} p
```
"""
SECOND = """# Author's theorem

```{code-cell}
import epilib, sympy

wide = 1 / sum(sympy.symbols("a:z"))
```

```{code-cell}
epilib.Paper("p").claim("thm", "Theorem 2", "It is stable.", epilib.checks.identity(wide, 2 * wide),
    finding="It is not.", follows_from="old")
```
"""
FILES = {
    "_toc.yml": "format: jb-book\nroot: chapters/index\n"
    "chapters: [{file: chapters/first}, {file: chapters/second}, {file: docs/manual}]",
    "chapters/references.bib": "",
    "chapters/index.md": "# Front\n\n{claim}`once <p:old>` {explorer}`try <decay>`\n\n"
    "```{errata} p\n```\n\n```{dispute}\n```\n",
    "chapters/first.md": HEAD + FIRST,
    "chapters/second.md": HEAD + SECOND,
    "docs/manual.md": "# Quarantine\n\nQuarantine in the manual.\n",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory, chromium):
    folder = tmp_path_factory.mktemp("book")
    shutil.copy(ROOT / "_config.yml", folder)
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    env = os.environ | {"EPILIB_REPOSITORY": "https://github.com/owner/book"}
    subprocess.run(serve.BUILD, cwd=folder, check=True, env=env)
    return folder / "_build" / "html"


@pytest.fixture
def read(visit, site):
    return lambda name, **options: visit((site / f"{name}.html").as_uri(), **options)


def test_code_opens_by_keyboard_without_javascript(read):
    page = read("chapters/first", java_script_enabled=False)
    expect(page.locator(".cell_input:visible")).to_have_count(1)  # the teaching cell
    page.locator(".epilib-code > summary").first.press("Enter")
    expect(page.locator(".cell_input:visible")).to_have_count(2)


def test_one_switch_opens_all_the_code_and_is_remembered(read, site):
    page = read("chapters/first")
    page.get_by_role("switch", name="Show code").press("Space")
    expect(page.locator(".cell_input:visible")).to_have_count(4)
    page.goto((site / "chapters/second.html").as_uri())
    expect(page.locator(".cell_input:visible")).to_have_count(2)
    expect(page.locator(".epilib-code")).to_have_count(1)  # the silent cell shares it
    page.get_by_role("switch").uncheck()
    page.reload()
    expect(page.locator(".cell_input:visible")).to_have_count(0)
    assert page.problems == []


@pytest.mark.parametrize(
    ("start", "link", "target"),
    [
        ("index", "once", "#claim-p-slip"),
        ("index", "Equation (7)", "#claim-p-slip"),
        ("index", "try", "#decay [type=range]"),
        ("second", "Equation (7)", "#claim-p-slip"),
    ],
)
def test_links_land_on_their_cards_and_sliders(read, start, link, target):
    page = read(f"chapters/{start}")
    page.get_by_role("link", name=link, exact=True).click()
    expect(page.locator(target)).to_be_in_viewport()


def test_an_absorbed_id_keeps_its_entry_and_is_not_counted(site):
    claims = {c["id"]: c for c in json.loads((site / "claims.json").read_text(encoding="utf-8"))}
    old = claims["p:old"]
    assert (old["verdict"], old["follows_from"]) == ("refuted", "p:slip")
    assert old["url"] == "chapters/first.html#claim-p-old"
    html = (site / "chapters/first.html").read_text(encoding="utf-8")
    assert 'id="claim-p-old"' in html and "We count 1 claim by" in html


def test_a_card_can_be_disputed(read):
    link = read("chapters/first").get_by_role("link", name="Dispute this verdict")
    address = link.get_attribute("href")
    assert address.startswith("https://github.com/owner/book/issues/new?") and "p%3Aslip" in address


def test_search_finds_a_card_and_puts_the_manual_last(visit, site):
    links = visit(f"{(site / 'search.html').as_uri()}?q=quarantine").locator("ul.search li > a")
    expect(links.last).to_have_text("Quarantine")
    expect(links.first).to_have_attribute("href", "chapters/first.html#claim-p-slip")


def test_on_a_phone_a_wide_formula_keeps_its_mark_and_says_that_it_scrolls(read):
    page = read("chapters/second", width=390)
    expect(page.locator(".epilib-pair > .epilib-wide")).to_have_count(2)
    expect(page.get_by_text("✗ Printed")).to_be_in_viewport(ratio=1)


def test_a_dark_figure_is_dark_and_keeps_its_hues(read):
    page = read("chapters/first", color_scheme="dark")
    image = Image.open(io.BytesIO(page.locator(".epilib-plot img").screenshot())).convert("RGB")
    assert max(image.getpixel((3, 3))) < 40
    for k, colour in enumerate(epilib.colours().values()):
        seen = image.getpixel((int(image.width * (k + 0.6) / 5), image.height // 2))
        hue, light, _ = rgb_to_hls(*(v / 255 for v in seen))
        assert hue == pytest.approx(rgb_to_hls(*ImageColor.getrgb(colour))[0], abs=0.025)
        assert light > 0.35
