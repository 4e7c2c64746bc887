import re
from pathlib import Path

import pytest

import rvlib
from rvlib.study import config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
REFERENCE = sorted(ROOT.glob("docs/reference/*.md"))


def name(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", REFERENCE, ids=name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.M)
    assert examples
    names = {"__name__": "__main__"}
    for number, example in enumerate(examples, start=1):
        exec(compile(example, f"{page.name}, example {number}", "exec"), names)


def test_the_reference_mentions_every_public_name():
    words = set(re.findall(r"\w+", " ".join(page.read_text("utf-8") for page in REFERENCE)))
    packages = (rvlib, rvlib.data, rvlib.measures, rvlib.models, rvlib.evaluate, rvlib.exhibits)
    assert {public for package in packages for public in package.__all__} - words == set()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_parameter_has_help_and_every_value_is_valid():
    for study in config.load_all(ROOT):
        assert all(parameter.help for parameter in study.parameters.values())
        for asset in study.assets:
            for profile in config.PROFILES:
                for mode in ("public", "bundled"):
                    assert study.values(asset, profile, mode).keys() == study.parameters.keys()
