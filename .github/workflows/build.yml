name: Build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95
      - run: .ci/run

  package:
    strategy:
      fail-fast: false
      matrix:
        # A Linux build loads on systems as new as the one that made it, so this one is old.
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95
      - run: cargo xtask package
      - run: cargo xtask install
      - run: cargo xtask demo
      - uses: actions/upload-artifact@v4
        with:
          name: bellows-${{ matrix.os }}
          path: target/bellows-*.tar.gz
          if-no-files-found: error
