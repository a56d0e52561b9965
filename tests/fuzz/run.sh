#!/usr/bin/env bash
# Runs libFuzzer, under ASan and UBSan, on each target or on those named, for so many seconds of
# processor time each.
# Usage: tests/fuzz/run.sh [SECONDS [TARGET...]]      JOBS=n runs that many targets at a time.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck disable=SC2086
need_packages $BUILD_PACKAGES catch2 clang libclang-rt-dev

export FEP3705_SECONDS=${1:-600}
cmake --preset fuzz >/dev/null
cmake --build --preset fuzz -j "$(nproc)" >/dev/null

fuzz() {
  local corpus=build-fuzz/corpus/$1 log=build-fuzz/$1.log
  mkdir -p "$corpus"
  if FEP3705_TARGET=$1 FEP3705_SEEDS=$corpus build-fuzz/tests/fuzzer "$corpus" \
    -print_final_stats=1 -timeout=60 -rss_limit_mb=1024 -malloc_limit_mb=256 \
    -artifact_prefix="build-fuzz/$1-" 2>"$log"; then
    echo "$1: $(sed -n 's/^stat::number_of_executed_units: *//p' "$log") runs, no finding"
  else
    echo "$1: FAILED, see $log"
    return 1
  fi
}
export -f fuzz
if [ $# -gt 1 ]; then printf '%s\n' "${@:2}"; else build-fuzz/tests/fuzzer; fi |
  xargs -P "${JOBS:-$(nproc)}" -n 1 bash -c 'fuzz "$@"' -
