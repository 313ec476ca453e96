# This workflow has never run. The README says where the tests have.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
        python: ["3.9", "3.10", "3.11", "3.12", "3.13", "3.13t", "3.14", "3.15"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - id: python
        uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: npm run platforms -- here
        env:
          DLPYTHON_PYTHON: ${{ steps.python.outputs.python-path }}

  linux:
    strategy:
      fail-fast: false
      matrix:
        command: [.ci/run, npm run platforms -- node musl oldest]
    runs-on: ubuntu-latest
    container:
      image: node:22-bookworm
      # The other platforms need mounts of their own.
      options: --privileged
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y python3-venv python3-pip python3-dev postgresql locales
      - run: git config --global --add safe.directory "$PWD" && ${{ matrix.command }}
