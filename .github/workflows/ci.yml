# This workflow has not been run, and mirmark has not been run on macOS or Windows.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # the version that constraints.txt was made with
      - name: Install PyTorch without CUDA
        run: |
          python3 -m venv .venv
          .venv/bin/pip install torch --no-deps --constraint constraints.txt --index-url https://download.pytorch.org/whl/cpu
      - run: .ci/run

  # These call pip and pytest directly, since Windows may have no make.
  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: macos-latest
            select: ""
          - os: windows-latest
            # These two tests run the manual's commands with bash and make.
            select: not test_the_tutorial_and_then_the_readme and not test_the_results_section
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep line endings as committed
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install OpenMP for XGBoost
        if: runner.os == 'macOS'
        run: brew install libomp
      - run: python -m pip install --constraint constraints.txt --editable ".[test]"
      - run: python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -k "$SELECT"
        env:
          OMP_NUM_THREADS: "1" # tests run side by side, so each gets one thread
          SELECT: ${{ matrix.select }}
