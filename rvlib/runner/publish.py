"""Copy a paper run into the repository: ``python -m rvlib.runner.publish results``."""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.preprocessors import CoalesceStreamsPreprocessor

from rvlib._files import write_whole
from rvlib.runner import ledgers, results
from rvlib.study import config, suite


def code_digest(path: Path) -> str:
    """Digest a notebook's code cells, and the modules beside it."""
    modules = [file.read_text(encoding="utf-8") for file in sorted(path.parent.glob("*.py"))]
    return hashlib.sha256(json.dumps([suite.cells(path), modules]).encode()).hexdigest()


def with_outputs(source: Path, executed: Any) -> str:
    """Return the notebook at ``source`` with the outputs of a run of the same code."""
    notebook = nbformat.read(source, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    ran = [
        cell
        for cell in executed.cells
        if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    if [cell.source for cell in cells] != [cell.source for cell in ran]:
        raise ValueError(f"The code of {source.name} has changed since it ran.")
    for count, (cell, done) in enumerate(zip(cells, ran, strict=True), start=1):
        cell.update(execution_count=count, outputs=done.outputs)
        for output in cell.outputs:
            if output.get("name") == "stderr":
                raise ValueError(f"{source.name} shows a warning: {output.text.strip()}")
            if "execution_count" in output:
                output.execution_count = count
    # A kernel divides printed text by its timing, which differs from run to run.
    CoalesceStreamsPreprocessor().preprocess(notebook, {})
    notebook.metadata["rvlib"] = {"code": code_digest(source)}
    return str(nbformat.writes(notebook)) + "\n"


def publish(root: Path, out: Path) -> None:
    """Refresh the notebooks' outputs and the two tables in ``docs``, or change nothing."""
    manifests = results.manifests(out)
    for manifest in manifests:
        for name, entry in manifest["notebooks"].items():
            if not results.is_paper_run(entry):
                where = f"{manifest['study']}/{name} ({manifest['asset']})"
                raise ValueError(f"{where} did not run with the paper's settings on public data.")
        if manifest["failures"]:
            raise ValueError(f"{manifest['study']} ({manifest['asset']}) has failed notebooks.")

    files = {}
    for study in config.load_all(root):
        for name in suite.notebooks(root, study.name):
            source = suite.notebook_path(root, study.name, name)
            executed = out / study.name / study.default_asset / source.name
            files[source] = with_outputs(source, nbformat.read(executed, as_version=4))
    for source in root.glob("notebooks/*.ipynb"):
        files[source] = with_outputs(source, _executed(source))
    exhibits = [line for manifest in manifests for line in ledgers.exhibit_lines(manifest)]
    scores = [line for manifest in manifests for line in ledgers.scorecard_lines(manifest, root)]
    files[root / "docs" / "exhibits.csv"] = ledgers.as_table(exhibits, ledgers.EXHIBITS)
    files[root / "docs" / "scorecard.csv"] = ledgers.as_table(scores, ledgers.SCORECARD)
    for path, content in files.items():
        write_whole(path, content)


def _executed(source: Path) -> Any:
    """Run a notebook that belongs to no study."""
    from nbclient import execute

    return execute(nbformat.read(source, as_version=4), cwd=str(source.parent))


if __name__ == "__main__":
    try:
        publish(suite.find_root(Path.cwd()), Path(sys.argv[1]))
    except (ValueError, OSError) as error:
        sys.exit(f"Nothing was published. {error}")
