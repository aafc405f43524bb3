# Runs the same make targets that a contributor runs, each on a fresh Debian 12.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        target: [test-all, test-sweep, test-install, coverage]
        # Without an init process, nothing would reap the orphans that some tests make.
        options: [--init]
        include:
          # Building the guests' images mounts file systems.
          - target: test-guests
            options: --init --privileged
    container:
      image: debian:12
      options: ${{ matrix.options }}
    steps:
      - name: Install git, make and Python
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git make python3
          git config --system --add safe.directory '*'
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the upgrade tests build earlier releases from the history
          persist-credentials: false
      - run: make ${{ matrix.target }}
