# shellcheck shell=bash
# Sourced by the scripts that install what they need from Debian's packages.

# shellcheck disable=SC2034
BUILD_PACKAGES="g++ make cmake libboost-dev libfmt-dev libtomlplusplus-dev libcli11-dev zlib1g-dev
  libbz2-dev binutils-s390x-linux-gnu"

# shellcheck disable=SC2034
TEST_PACKAGES="catch2 hercules s3270 pr3287 telnet tshark chromium fonts-dejavu-core dpkg-dev file"

# need_packages NAME...: installs those that are missing, through sudo unless run as root.
need_packages() {
  local name missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or a relative. Make sure of the equivalents of: $*" >&2
    return 0
  fi
  for name in "$@"; do
    dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}
