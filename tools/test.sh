#!/usr/bin/env bash
# Installs the Debian packages that are missing, builds, and runs the tests.
# Usage: tools/test.sh [release|asan|tsan] [CMAKE-OPTION...]
# The tests that run IBM's programs are skipped unless FEP3705_TEST_DATA names their folder.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck disable=SC2086
need_packages $BUILD_PACKAGES $TEST_PACKAGES

preset=${1:-release}
cmake --preset "$preset" "${@:2}" >/dev/null
cmake --build --preset "$preset" -j "$(nproc)"
# Many tests wait for Hercules or a client, so more of them run than there are processors.
ctest --preset "$preset" -j "$(($(nproc) + 2))"
