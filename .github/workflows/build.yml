name: Build and test

on:
  push:
    branches: [main]
  pull_request:
  release:
    types: [published]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {runner: ubuntu-22.04, name: linux-x86_64}
          - {runner: macos-latest, name: macos-aarch64}
          - {runner: windows-latest, name: windows-x86_64}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      # The tests compare files byte for byte, so line endings must stay as they are.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - run: cargo test --locked
      - name: Pack the programs
        env:
          NAME: tbcforge-${{ matrix.name }}
        run: |
          cargo install --locked --no-track --target-dir target --root "$NAME" --path .
          cargo install --locked --no-track --target-dir target --root "$NAME" --path verify
          cp -R README.md CHANGELOG.md LICENSE docs examples "$NAME"
          tar -czf "$NAME.tar.gz" "$NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: tbcforge-*.tar.gz
          if-no-files-found: error

  attach:
    if: github.event_name == 'release'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release upload "$TAG" tbcforge-*.tar.gz
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          TAG: ${{ github.event.release.tag_name }}
