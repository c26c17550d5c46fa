name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon0 libdbus-1-3 libfontconfig1 mono-mcs
      - run: python start.py test --cov
      - run: python start.py test -m thorough

  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -e '.[check]'
      - run: ruff check .
      - run: ruff format --check .
      - run: mypy
      - run: lint-imports

  tool-zip:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python start.py lloq build-tool --out dist
      - name: Run the demo from the zip
        run: |
          Expand-Archive dist/LLOQOptimizer.zip "unpacked tool"
          & "./unpacked tool/lloq.cmd" optimize --demo --out results --report --workbook
      - uses: actions/upload-artifact@v4
        with:
          name: LLOQOptimizer
          path: dist/LLOQOptimizer.zip
