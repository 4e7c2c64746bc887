"""A tiny study on disk, for tests of the runner and of Study."""

import csv
import os
import signal
import subprocess
import sys
import textwrap

import nbformat

YAML = """
title: A toy study
paper: Toy (2000)
summary: It multiplies.
sources: [daily/VVIX.csv]
parameters:
  horizons: {type: ints, default: [1, 5], min: 1, help: Horizons.}
  scale: {type: float, default: 2.0, help: A factor.}
  trees: {type: int, default: 500, min: 1, help: Work.}
  start: {type: date, default: 2015-06-30, help: A date.}
  file: {type: file, default: null, help: A file.}
  name: {type: str, default: plain, help: A column's name.}
quick: {trees: 5}
assets:
  one: {title: The first}
  two: {title: The second, parameters: {scale: 3}}
  own: {title: Yours, requires: [file]}
"""
NUMBERS = """exhibit,asset,row,column,published,kind
Table 1,,1,value,2.00,statistic
Table 1,,5,value,12.0,statistic
"""
OPENING = 'from rvlib import Study\nstudy = Study("toy", globals())\np = study.params'
DATA = """
import pandas as pd
study.label_data("original")
study.save("values", pd.Series({h: h * p.scale for h in p.horizons}, name="value"))
"""
TABLE = """
values = study.load("1_data", "values")
study.table("Table 1", values, "Products", real_time=values / 2)
study.claim("Products are positive.", bool((values > 0).all()), False, "By inspection.")
"""


def write_notebook(root, name, *cells):
    made = nbformat.v4.new_notebook()
    made.metadata.kernelspec = {"name": "python3", "language": "python", "display_name": "Python"}
    made.cells = [
        nbformat.v4.new_markdown_cell(f"# About {name}\n\n$y = x^2$ and $$\\sum_t r_t^2$$"),
        nbformat.v4.new_code_cell("asset = None", metadata={"tags": ["parameters"]}),
        *(nbformat.v4.new_code_cell(textwrap.dedent(cell).strip()) for cell in (OPENING, *cells)),
    ]
    path = root / "notebooks" / "toy" / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(made, path)
    return path


def write_study(root):
    published = root / "params" / "published" / "toy"
    published.mkdir(parents=True)
    (root / "params" / "toy.yaml").write_text(YAML)
    (published / "numbers.csv").write_text(NUMBERS)
    (published / "gaps.csv").write_text("exhibit,row,column,cause\nTable 1,5,*,A misprint.\n")
    write_notebook(root, "1_data", DATA)
    write_notebook(root, "2_table", TABLE)
    return root


def heed_interrupts():
    # A shell's background job ignores Ctrl-C, and so would every process that it starts.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(root, *arguments, **env):
    return subprocess.Popen(
        [sys.executable, "-m", "rvlib", *map(str, arguments)],
        cwd=root,
        env=os.environ | env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=heed_interrupts if os.name == "posix" else None,
    )


def rvlib(root, *arguments, status=0, **env):
    process = start(root, *arguments, **env)
    output = process.communicate(timeout=900)[0]
    assert process.returncode == status, output
    return output


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
