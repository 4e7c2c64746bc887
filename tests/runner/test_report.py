import functools
import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import toy

NAME = "<img src=x onerror=document.title='run'> $a$ & b"
EXHIBITS = """
import pandas as pd
from rvlib import exhibits
study.label_data("user")
study.table("Extra 1", pd.DataFrame(1.2345, [p.name], range(30)), p.name, p.name)
fig, ax = exhibits.subplots()
ax.plot([1, 2], label=p.name)
study.figure("Figure 1", fig, p.name)
study.say(f"The column {exhibits.plain(p.name)} and [the data](1_data.ipynb).")
study.claim(p.name, None, evidence=p.name)
study.claims()
"""
# Opens each page in a frame as wide as a phone, and reports what is wrong with it.
PROBE = """<pre id="out"></pre><script>
async function inspect(page) {
  const frame = Object.assign(document.createElement("iframe"), {src: page, width: 360});
  await new Promise(done => { frame.onload = done; document.body.append(frame); });
  const doc = frame.contentDocument, broken = [];
  doc.querySelectorAll("details").forEach(part => part.open = true);
  for (const image of doc.images) {
    image.loading = "eager";
    if (!image.complete) await new Promise(done => image.onload = image.onerror = done);
    if (!image.naturalWidth) broken.push(image.src);
  }
  for (const link of [...doc.links].filter(link => link.origin == location.origin)) {
    const found = link.hash ? doc.getElementById(link.hash.slice(1)) : (await fetch(link.href)).ok;
    if (!found) broken.push(link.href);
  }
  const root = doc.documentElement;
  return {page, broken, images: doc.images.length, title: doc.title, text: doc.body.innerText,
          overflow: root.scrollWidth - root.clientWidth, scripts: doc.scripts.length};
}
Promise.all(PAGES.map(inspect)).then(all => out.textContent = JSON.stringify(all));
</script>"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def inspect_pages(results, pages, profile):
    (results / "probe.html").write_text(PROBE.replace("PAGES", json.dumps(pages)))
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=results))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --virtual-time-budget=60000"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    address = f"http://127.0.0.1:{server.server_port}/probe.html"
    try:
        command = ["chromium", *flags.split(), f"--user-data-dir={profile}", address]
        dom = subprocess.run(command, capture_output=True, text=True, timeout=600).stdout
    finally:
        server.shutdown()
        server.server_close()
    return json.loads(html.unescape(re.search('<pre id="out">(.*?)</pre>', dom, re.DOTALL)[1]))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_every_page_is_whole_and_fits_a_phone(tmp_path, fresh_cache):
    root = toy.write_study(tmp_path / "study")
    toy.write_notebook(root, "3 more #1", EXHIBITS)
    toy.rvlib(root, "run", "--asset", "one", "-p", f"name={NAME}")
    pages = ["index.html", "toy/one/index.html", "toy/one/3%20more%20%231.ipynb.html"]
    found = inspect_pages(root / "results", pages, tmp_path / "profile")
    for page in found:
        assert (page["broken"], page["overflow"], page["scripts"]) == ([], 0, 0), page["page"]
        assert page["images"] == 1 and page["title"] != "run"
        assert NAME in page["text"]
    front = found[0]["text"]
    assert front.index("Products are positive.") < front.index("Table 1.") < front.index("12.0")
    assert "<math" in (root / "results/toy/one/1_data.ipynb.html").read_text()
