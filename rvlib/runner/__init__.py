"""The ``rvlib`` command: it plans a run, executes the notebooks and writes the report."""
