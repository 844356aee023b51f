#!/usr/bin/env bash
# Installs the system packages that a task needs, then does the task.
set -euo pipefail
root=$(cd "$(dirname "$0")" && pwd)
# cargo runs in the root, so that is where a relative folder starts.
target=${CARGO_TARGET_DIR:-target}
[[ $target == /* ]] || target=$root/$target

usage() {
  cat >&2 <<'EOF'
usage: ./x run [FLAGS] FILE [ARGS...]   build quince, then compile and run a program
       ./x build                        build target/release/quince
       ./x test [FILTER]                run the tests
       ./x lint                         run rustfmt, cargo check and clippy
       ./x bench [OPTIONS]              time the benchmarks beside C and other implementations
       ./x bench startup [OPTIONS]      time building and starting hello world, beside clang
       ./x bench scaling [OPTIONS]      time building programs of 5,000 and 50,000 lines, and a large one in Haxe
       ./x bench threads [OPTIONS]      time independent work on two threads, beside one
       ./x package                      build a Debian package in target/debian
EOF
  exit 2
}

# A need is a Debian package, and a command that succeeds if what it provides is there.
build_needs=(
  'gcc: command -v cc'
  'libc6-dev: has_library libc.a'
  'llvm-22-dev: has_llvm'
  'libgc-dev: has_library libgc.a'
  'libsqlite3-dev: has_library libsqlite3.a'
  'zlib1g-dev: has_library libz.a'
  'lld-22: command -v ld.lld-22 || command -v ld.lld'
)
haxe_needs=('haxe: command -v haxe' 'neko: command -v nekoc')
test_needs=(
  "${haxe_needs[@]}"
  'llvm-22: command -v opt-22 || command -v opt'
  'curl: command -v curl'
  'openssl: command -v openssl'
  'gdb: command -v gdb'
  'make: command -v make'
  'ninja-build: command -v ninja'
  'bsdutils: command -v script'
)
startup_needs=('clang-22: command -v clang-22' 'python3: command -v python3')
bench_needs=("${haxe_needs[@]}" "${startup_needs[@]}" 'luajit: command -v luajit' 'nodejs: command -v node')
package_needs=('dpkg-dev: command -v dpkg-shlibdeps')

has_library() { [[ -f $(cc -print-file-name="$1") ]]; }

has_llvm() {
  local config
  for config in "${LLVM_SYS_221_PREFIX:-/usr/lib/llvm-22}/bin/llvm-config" llvm-config-22 llvm-config; do
    [[ $("$config" --version) == 22.* && -f $("$config" --includedir)/llvm-c/Core.h ]] && return
  done
  return 1
}

install() {
  local need missing=() as_root=()
  for need in "${build_needs[@]}" "$@"; do
    eval "${need#*: }" >/dev/null 2>&1 || missing+=("${need%%:*}")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  if ! command -v apt-get >/dev/null || ! command -v "${as_root[@]:-apt-get}" >/dev/null; then
    echo "x: install these Debian packages, or their equivalents, and run this again: ${missing[*]}" >&2
    exit 1
  fi
  echo "x: installing ${missing[*]}" >&2
  # Standard input and output belong to the program that is about to run.
  "${as_root[@]}" apt-get update -qq </dev/null >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" </dev/null >&2
}

cargo_here() { (cd "$root" && cargo "$@"); }

build_release() {
  cargo_here build --release --locked </dev/null >&2
  export QUINCE=$target/release/quince
}

(($#)) || usage
task=$1
shift
case $task in
  run)
    install
    build_release
    exec "$QUINCE" run "$@"
    ;;
  build)
    install
    build_release
    ;;
  test)
    install "${test_needs[@]}"
    cargo_here test --locked --workspace --exclude quince-runtime --no-fail-fast "$@"
    ;;
  lint)
    install
    cargo_here fmt --all --check
    cargo_here check --locked --workspace
    cargo_here clippy --locked --workspace --all-targets -- --deny warnings
    ;;
  bench)
    script=run.py needs=("${bench_needs[@]}")
    if [[ ${1-} == startup ]]; then
      script=startup.py needs=("${startup_needs[@]}")
      shift
    elif [[ ${1-} == scaling ]]; then
      script=scaling.py needs=("${haxe_needs[@]}" "${startup_needs[@]}")
      shift
    elif [[ ${1-} == threads ]]; then
      script=threads.py needs=('python3: command -v python3')
      shift
    fi
    install "${needs[@]}"
    build_release
    exec python3 "$root/benches/$script" "$@"
    ;;
  package)
    install "${package_needs[@]}"
    build_release
    exec "$root/packaging/deb" "$QUINCE" "$target/debian"
    ;;
  *) usage ;;
esac
