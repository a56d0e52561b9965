#!/usr/bin/env bash
# Builds and runs the benchmarks, or those named: loop, initial-test, ncp, load, one-line, many-lines.
# FEP3705_TEST_DATA names the folder with IBM's programs, and FEP3705_PEER one with the peer's.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck disable=SC2086
need_packages $BUILD_PACKAGES catch2 hercules

cmake --preset bench >/dev/null
cmake --build --preset bench -j "$(nproc)" >/dev/null
ulimit -n 4096 # 352 listeners and 704 clients
IFS=,
exec build-bench/tests/bench ${1+"$*"}
