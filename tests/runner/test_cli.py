import json
import subprocess
import sys

import nbformat
import pytest
import toy

from rvlib.runner import cli, publish
from rvlib.study import suite


@pytest.fixture
def root(tmp_path, monkeypatch, fresh_cache):
    monkeypatch.delenv("RVLIB_DATA_MIRROR", raising=False)
    monkeypatch.chdir(toy.write_study(tmp_path / "a {study} folder"))
    return tmp_path / "a {study} folder"


def test_help_imports_nothing_heavy():
    script = "import sys, rvlib.runner.cli as c; c.parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "papermill", "numba", "matplotlib"} & set(loaded)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tyo", "Did you mean 'toy'"),
        ("toy/2_tabel", "Did you mean '2_table'"),
        ("--asset tow", "Did you mean 'two'"),
        ("-p tres=5", "Did you mean 'trees'"),
        ("-p trees=many", "trees must be a whole number"),
        ("-p trees", "NAME=VALUE"),
        ("--horizon 0", "horizons must be at least 1"),
        ("--horizon 1 -p horizons=5", "set twice"),
        ("-p file=absent.csv", "there is no file"),
        ("--asset own", "needs the parameter file"),
        ("--out params/toy.yaml", "must be a folder"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(root, capsys, arguments, message):
    assert cli.main(["run", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (root / "results").exists()


def test_a_paper_run_is_scored_and_published(root):
    output = toy.rvlib(root, "run", "--profile", "paper", RVLIB_JOBS="2")
    results = root / "results"
    assert str(results / "index.html") in output
    assert (results / "scorecard.csv").read_text().splitlines() == [
        "study,exhibit,row,column,published,ours,real_time,data,verdict,cause",
        "toy,Table 1,1,value,2.00,2,1,original,match,",
        "toy,Table 1,5,value,12.0,10,5,original,differs,A misprint.",
    ]
    assert (results / "exhibits.csv").read_text().splitlines() == [
        "study,exhibit,asset,notebook,file,data",
        "toy,Table 1,one,2_table,toy/one/table_1.csv,original",
        "toy,Table 1,two,2_table,toy/two/table_1.csv,original",
    ]
    entry = json.loads((results / "toy/two/manifest.json").read_text())["notebooks"]["2_table"]
    assert (entry["parameters"]["scale"], entry["parameters"]["start"]) == (3, "2015-06-30")
    assert {"numpy", "rvlib", "python"} <= set(entry["versions"])

    publish.publish(root, results)
    committed = (root / "notebooks/toy/2_table.ipynb").read_text()
    assert "Products" in committed and "papermill" not in committed
    assert (root / "docs/scorecard.csv").read_text() == (results / "scorecard.csv").read_text()
    toy.write_notebook(root, "2_table", "changed = True")
    with pytest.raises(ValueError, match="changed since it ran"):
        publish.publish(root, results)


def test_published_text_does_not_depend_on_when_it_was_printed(tmp_path):
    new = nbformat.v4
    notebook = new.new_notebook(cells=[new.new_code_cell("show()")])
    nbformat.write(notebook, tmp_path / "one.ipynb")
    a, b, c = (new.new_output("stream", text=text) for text in "abc")
    notebook.cells[0].outputs = [a, b, new.new_output("display_data"), c]
    published = nbformat.reads(publish.with_outputs(tmp_path / "one.ipynb", notebook), 4)
    assert [output.get("text") for output in published.cells[0].outputs] == ["ab", None, "c"]


def test_one_notebook_runs_alone_with_a_list_and_announces_bundled_data(root):
    output = toy.rvlib(root, "run", "--asset", "one", "toy/2_table", "-p", "horizons=5,7")
    assert "using bundled data" in output
    assert "uses bundled data" in (root / "results/index.html").read_text()
    table = toy.read_csv(root / "results/toy/one/table_1.csv")
    assert [line["value"] for line in table] == ["10.0", "14.0"]
    verdicts = {line["verdict"] for line in toy.read_csv(root / "results/scorecard.csv")}
    assert verdicts == {"not comparable"}
    with pytest.raises(ValueError, match="paper's settings"):
        publish.publish(root, root / "results")


def test_plain_papermill_takes_a_yaml_file(root):
    toy.write_notebook(root, "3_date", toy.TABLE, "assert p.start.day_name() == 'Monday'")
    (root / "mine.yaml").write_text("start: 2016-01-04\nhorizons: [2, 3]\n")
    command = ["papermill", "notebooks/toy/3_date.ipynb", "out.ipynb", "-f", "mine.yaml"]
    subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    table = toy.read_csv(root / "results/interactive/toy/one/table_1.csv")
    assert [line["value"] for line in table] == ["4.0", "6.0"]


def test_init_overwrites_nothing_and_its_copies_are_used(tmp_path, monkeypatch, capsys):
    mine = tmp_path / "params" / "vix_forest.yaml"
    assert cli.main(["init", str(tmp_path), "vix_forest"]) == 0
    mine.write_text(edited := mine.read_text() + "# mine\n")
    (tmp_path / "notebooks/vix_forest/9_mine.ipynb").write_text('{"cells": []}')
    assert cli.main(["init", str(tmp_path), "vix_forest"]) == 0
    assert mine.read_text() == edited
    assert suite.studies(tmp_path) == ["vix_forest"]
    assert (tmp_path / "notebooks/start_here.ipynb").is_file()
    monkeypatch.chdir(tmp_path / "notebooks")
    assert cli.main(["list", "vix_forest"]) == 0
    assert "9_mine" in capsys.readouterr().out


def test_data_lists_what_is_cached_and_names_what_cannot_be_fetched(root, capsys):
    assert cli.main(["data", "toy"]) == 0
    assert "not cached" in capsys.readouterr().out
    assert cli.main(["data", "toy", "--fetch"]) == 1
    assert "daily/VVIX.csv is not available" in capsys.readouterr().err


@pytest.mark.mirror
def test_data_fetches_ahead(tmp_path, fresh_cache):
    toy.rvlib(toy.write_study(tmp_path), "data", "toy", "--fetch")
    assert " MB  cached" in toy.rvlib(tmp_path, "data", "toy", RVLIB_DATA_MIRROR="")
