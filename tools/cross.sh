#!/bin/sh
# Builds the C core for another platform, with warnings as errors, and runs core_check.c on it.
# Usage: tools/cross.sh arm|windows. Emulation shows correctness, and nothing of speed.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
warnings='-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wmissing-prototypes -Wstrict-prototypes -Werror'

# build COMPILER [FLAG]...
build() {
  (cd "$work" && ls "$root"/src/*.c "$root/tools/core_check.c" | grep -v -e '/r_[a-z_]*\.c$' -e '/init\.c$' |
    xargs -P 2 -n 1 "$@" -O2 -pthread $warnings -I"$root/src" -c && "$@" ./*.o -pthread -lm -o check.exe)
}

# expect_path NAME COMMAND...
expect_path() {
  name=$1
  shift
  "$@" "$work/check.exe" >"$work/log" || { cat "$work/log"; return 1; }
  cat "$work/log"
  grep -q "^$name checked on 3 threads" "$work/log"
}

if grep -qw avx2 /proc/cpuinfo; then native=avx2; else native=portable; fi
case $1 in
arm)
  need_command aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu
  [ -e /usr/aarch64-linux-gnu/include/stdio.h ] || apt_install libc6-dev-arm64-cross
  need_command qemu-aarch64 qemu-user
  need_command clang clang
  clang --target=aarch64-linux-gnu -fsyntax-only $warnings src/simd_neon.c
  build aarch64-linux-gnu-gcc -std=c2x -static
  expect_path neon qemu-aarch64
  ;;
windows)
  need_command x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64
  command -v wine >/dev/null || apt_install wine wine64
  # Its isfinite() macro has a branch for floats, which warns even when it is not taken.
  warnings="$warnings -Wno-float-conversion"
  build x86_64-w64-mingw32-gcc -static
  # An aligned move to the stack would crash only now and then, so look for it as well.
  x86_64-w64-mingw32-objdump -d "$work/simd_avx2.o" >"$work/code"
  grep -q 'vfmadd.*ymm' "$work/code"
  if grep -E 'vmov(ap[sd]|dqa).*ymm' "$work/code" | grep '('; then exit 1; fi
  trap 'WINEPREFIX="$work/wine" wineserver -k || true; rm -rf "$work"' EXIT
  expect_path "$native" env WINEPREFIX="$work/wine" WINEDEBUG=-all wine
  ;;
*)
  echo "Usage: tools/cross.sh arm|windows" >&2
  exit 2
  ;;
esac
