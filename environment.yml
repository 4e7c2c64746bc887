# conda env create -f environment.yml && conda activate rvlib && rvlib run
name: rvlib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - lightgbm>=4.5  # brings its own OpenMP runtime, which macOS lacks
  - pip
  - pip:
      - --editable .
