#!/bin/bash
# Shows fep3705 at work, after installing what is missing and building it.
#
#   tools/demo.sh          Hercules loads our emulation program and talks with telnet terminals
#   tools/demo.sh VOLUME   IBM's NCP HJS3705 from that Hercules volume serves a 3270 session;
#                          for another NCP give VOLUME:DATASET(MEMBER)
#
# FEP3705_BUILD names a finished build to use instead.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/packages.sh
source "$root/tools/packages.sh"
work=
server=

fail() {
  echo "demo.sh: $*" >&2
  exit 1
}

# There is nothing to save, so the server is not asked twice.
clean_up() {
  if [ -n "$server" ]; then
    { kill -KILL "$server" && wait "$server"; } 2>/dev/null || true
  fi
  [ -z "$work" ] || rm -rf "$work"
}

build() {
  if [ -n "${FEP3705_BUILD:-}" ]; then
    build=$(cd "$FEP3705_BUILD" && pwd)
    return
  fi
  # shellcheck disable=SC2086
  need_packages $BUILD_PACKAGES
  build=$root/build
  echo "Building in $build, which takes a few minutes the first time"
  cmake -S "$root" -B "$build" >/dev/null
  cmake --build "$build" --parallel "$(nproc)" --target fep3705 hdtfep3705
}

# serve COMMAND...: runs it in the background, for no longer than this script, even a killed one.
serve() {
  : >"$work/log"
  setsid setpriv --pdeathsig KILL "$@" </dev/null >>"$work/log" 2>&1 &
  server=$!
}

# await TEXT: returns once the server has said it.
await() {
  until grep -q "$1" "$work/log"; do
    if grep -q 'FEP...E' "$work/log" || ! kill -0 "$server" 2>/dev/null; then
      cat "$work/log" >&2
      fail "it did not start"
    fi
    sleep 0.1
  done
}

start_hercules() {
  cd "$work"
  cp "$root/tools/demo/ep.toml" "$build/hdtfep3705.so" .
  "$build/fep3705" ep ep.toml -o ep.bin >/dev/null
  s390x-linux-gnu-as -m31 -mesa -o host.o "$root/tools/demo/host.s"
  s390x-linux-gnu-ld -melf_s390 -Ttext=0 -e0 --oformat=binary -o host.bin host.o
  cat >hercules.cnf <<END
ARCHMODE S/370
MAINSIZE 2
NUMCPU   1
TIMERINT 10000
LDMOD    $work/hdtfep3705.so
0660     fep3705 config=ep.toml
0620.4   fep3705 config=ep.toml
END
  printf '%s\n' 'loadcore host.bin 0' restart '* host started' >hercules.rc
  HERCULES_RC=hercules.rc serve hercules -d -f hercules.cnf
  await 'host started'
  echo "Hercules runs tools/demo/host.s, which loads a 3705 over the channel and answers its lines."
}

start_ncp() {
  local module=$1
  [[ $module == *\) ]] || module+=':SYS1.NCPLOAD(HJS3705)'
  serve "$build/fep3705" host "$module" --config "$root/tools/demo/ncp.toml"
  await FEP800I
  echo "A 3705 runs IBM's NCP, under a stand-in for the host."
}

# offer CLIENT SEPARATOR HINT: shows the command for each line, and runs the first at a terminal.
offer() {
  local ports port
  mapfile -t ports < <(sed -n 's/.*FEP002I line .*:\([0-9]*\).*/\1/p' "$work/log")
  for port in "${ports[@]}"; do
    echo "    $1 127.0.0.1$2$port"
  done
  if [ -t 0 ] && [ -t 1 ]; then
    echo "Connecting with the first of these. $3"
    # shellcheck disable=SC2086
    $1 127.0.0.1$2${ports[0]} || true
  else
    echo "Ready. Ctrl-C or SIGTERM ends the demo."
    wait "$server" || fail "it has stopped: $(tail -5 "$work/log")"
  fi
}

if [ $# -gt 1 ] || [[ ${1:-} == -* ]]; then
  sed -n '2,8s/^# \?//p' "$0"
  [[ $1 == -h || $1 == --help ]] && exit 0 || exit 2
fi
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

if [ $# -eq 0 ]; then
  need_packages hercules telnet binutils-s390x-linux-gnu
  build
  work=$(mktemp -d)
  start_hercules
  offer telnet ' ' 'BYE ends the demo.'
else
  if [ -t 0 ] && [ -t 1 ]; then need_packages c3270; fi
  build
  work=$(mktemp -d)
  start_ncp "$1"
  offer c3270 : 'Ctrl-] and then "quit" ends the demo.'
fi
