name: tests
on: [push, pull_request]
permissions:
  contents: read
jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.10", "3.13"]
    runs-on: ${{ matrix.os }}
    env:
      CI: ""  # what needs Chromium, gettext or PyTorch is skipped where they are missing
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[test]"
      - run: nsst run
      - run: nsst export --model output --output sample.nsst
      - run: nsst inspect --model sample.nsst --run "Er hat das Buch gelesen."
      # The tests drive run_experiments.sh, whose lock is a file descriptor that Windows does not pass on.
      - run: python -m pytest -n auto
        if: runner.os != 'Windows'
  lower-bounds:
    runs-on: ubuntu-latest
    env:
      CI: ""
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - run: python -m pip install uv
      - run: uv pip install --system --resolution lowest-direct --only-binary ":all:" --no-binary nsst --editable ".[test]"
      - run: python -m pytest -n auto
