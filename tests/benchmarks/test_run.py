"""The benchmark command, on benchmarks that measure nothing."""

import pytest
from benchmarks import run

GOOD = """
import os
from benchmarks.timing import cpu_seconds

def rows():
    print("chatter")
    row = dict(task="Sum", ours_seconds=0.004, note="A remark.")
    return [
        row | dict(peer="abacus", peer_seconds=2, agreement=os.environ["RVLIB_JOBS"] + " core"),
        row | dict(peer="absent", peer_seconds=None, agreement="not installed"),
    ]

def scaling():
    return [dict(task="Sum", grown="days", seconds=1, seconds_10x=9, megabytes=2, megabytes_10x=5)]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "bench_good.py").write_text(GOOD)
    (tmp_path / "bench_bad.py").write_text("def rows():\n    assert 1 == 2, 'answers differ'\n")
    return tmp_path


def test_a_chosen_topic_is_printed_as_markdown(folder, capfd, monkeypatch):
    monkeypatch.setenv("RVLIB_JOBS", "2")
    assert run.main(["good"], folder) == 0
    printed = capfd.readouterr().out
    assert "| Sum | abacus [1] | 4 ms | 2 s | 500× | 1 core |" in printed
    assert "| Sum | absent [1] | 4 ms |  |  | not installed |" in printed
    assert "| Sum | days | 1 s to 9 s | 9.0× | 2 to 5 MB | 2.5× |" in printed
    assert printed.count("A remark.") == 1
    assert "chatter" not in printed


def test_a_disagreement_fails_the_run_but_not_the_other_topics(folder, capfd):
    assert run.main([], folder) == 1
    printed = capfd.readouterr()
    assert "abacus" in printed.out
    assert "answers differ" in printed.err
    assert "bad: FAILED" in printed.err


def test_an_unknown_topic_is_refused(folder, capfd):
    with pytest.raises(SystemExit):
        run.main(["god"], folder)
    assert "choose from bad, good" in capfd.readouterr().err
