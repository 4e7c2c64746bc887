"""An executed notebook as a page that needs no script and no network."""

import html
import re
import threading
from functools import cache
from pathlib import Path
from typing import Any

from rvlib.runner.pages import template

_one_at_a_time = threading.Lock()


def render(path: Path, title: str) -> str:
    """Return the page of the notebook at ``path``."""
    import nbformat
    from pygments.formatters import HtmlFormatter

    with _one_at_a_time:
        body, _ = _exporter().from_notebook_node(nbformat.read(path, as_version=4))
    colors = HtmlFormatter(style="friendly").get_token_style_defs(".highlight")
    return template("notebook.html").render(
        title=title, body=body, colors="\n".join(colors), file=path.name
    )


def _mathml(latex: str, display: str) -> str:
    from latex2mathml.converter import convert

    aligned = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    try:
        return convert(aligned, display=display)
    except Exception:  # the converter's errors share no base class
        return f"<code>{html.escape(latex)}</code>"


@cache
def _exporter() -> Any:
    from nbconvert import HTMLExporter
    from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

    class Renderer(IPythonRenderer):
        def inline_math(self, body: str) -> str:
            return _mathml(body, "inline")

        def block_math(self, body: str) -> str:
            return _mathml(body, "block")

        def latex_environment(self, name: str, body: str) -> str:
            return _mathml(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")

        def link(self, text: str, url: str, title: str | None = None) -> str:
            if re.fullmatch(r"[\w.-]+\.ipynb", url):
                return super().link(text, f"{url}.html", title)
            # Other files of the source folder do not come along to the results.
            return super().link(text, url, title) if re.match(r"https?:|#", url) else text

    def markdown(source: str) -> str:
        renderer = Renderer(escape=False, exclude_anchor_links=True)
        return str(MarkdownWithMath(renderer=renderer).render(source))

    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True
    )
    exporter.markdown2html = markdown  # type: ignore[method-assign]
    return exporter
