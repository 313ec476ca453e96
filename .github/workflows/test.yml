# This workflow has never run. The tests have, on Linux with Python 3.9 to 3.13.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.9", "3.10", "3.11", "3.12", "3.13", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: npm start
      - if: runner.os != 'Windows'
        run: npm test
      # The other tests start child processes in Unix's way.
      - if: runner.os == 'Windows'
        shell: bash
        run: npm test -- ./test/core/{objects,values,errors,lifetimes,callbacks,concurrency,bulk}.test.ts
      - if: runner.os == 'Linux' && matrix.python == '3.13'
        run: npm run check
