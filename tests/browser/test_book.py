"""A book of one page, with the real configuration, as its author and its readers meet it."""

import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from epilib.book import serve

pytestmark = pytest.mark.site
ROOT = Path(__file__).parents[2]
PAGE = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# One page

```{code-cell} ipython3
import epilib

model = epilib.Model(equations={"x": "-k*x"}, parameters={"k": 1}, initial={"x": 1})
epilib.explore(model, until=1, caption="Raise $k$.")
```
"""


def test_a_built_page_is_live_and_has_its_buttons(visit, tmp_path, monkeypatch):
    (tmp_path / "chapters").mkdir()
    for name in ("_config.yml", "chapters/references.bib"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: chapters/page\n")
    (tmp_path / "chapters" / "page.md").write_text(PAGE)
    monkeypatch.setenv("EPILIB_REPOSITORY", "https://user:secret@github.com/owner/book.git#draft")
    subprocess.run(serve.BUILD, cwd=tmp_path, check=True)
    site = tmp_path / "_build" / "html"
    page = visit((site / "chapters" / "page.html").as_uri())
    page.get_by_role("slider").press("End")
    expect(page.locator(".epilib-reading")).to_have_text("0.135335")  # exp(-2)
    expect(page.locator("figcaption mjx-container")).to_be_attached()
    assert page.problems == []
    assert re.findall("(?i)thebe|require\\.|widget-state|secret", page.content()) == []
    links = page.locator("a").evaluate_all("links => links.map(link => link.href)")
    assert "https://mybinder.org/v2/gh/owner/book/draft?urlpath=lab/tree/chapters/page.md" in links
    assert "https://github.com/owner/book/edit/draft/chapters/page.md" in links
    download = site / "_sources" / "chapters" / "page.ipynb"
    assert download.as_uri() in links
    nbformat.validate(notebook := nbformat.read(download, 4))
    assert set(notebook.cells[-1].outputs[0].data) == {"text/html", "text/plain"}


def test_serve_reloads_on_a_save_and_shows_a_failure(visit, tmp_path, monkeypatch):
    copy = "import shutil; shutil.copy('page.md', '_build/html/index.html')"
    monkeypatch.setattr(serve, "BUILD", (sys.executable, "-c", copy))
    (tmp_path / "_build" / "html").mkdir(parents=True)
    (source := tmp_path / "page.md").write_text("<h1>First</h1>")
    watcher = serve.Watcher(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(serve._Handler, watcher)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = visit(f"http://127.0.0.1:{server.server_port}/")
        expect(page.locator("#epilib-build")).to_have_text("Building…")
        for text in ("First", "Second"):
            source.write_text(f"<h1>{text}</h1>")
            watcher.poll()
            expect(page.locator("h1")).to_have_text(text)
        state = watcher.state
        (tmp_path / "chapters").mkdir()
        (tmp_path / "chapters" / ".page.md.swp").touch()
        watcher.poll()
        assert watcher.state == state
        source.unlink()
        watcher.poll()
        expect(page.locator("#epilib-build")).to_contain_text("No such file or directory")
        server.shutdown()
