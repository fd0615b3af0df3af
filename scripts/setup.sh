# shellcheck shell=bash disable=SC2034
# What the other scripts share. They run from the project's root.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/postern
wasm=wasm32-unknown-unknown

say() { echo "postern: $*" >&2; }
fail() { say "$@" && exit 1; }
has() { command -v "$1" >/dev/null; }

# install_packages PURPOSE PACKAGE...
install_packages() {
  local purpose=$1 as_root=()
  shift
  has apt-get || fail "$purpose is missing. Install your system's equivalent of: $*"
  if [[ $EUID != 0 ]]; then
    has sudo || fail "$purpose is missing. As root, run: apt-get install $*"
    as_root=(sudo)
  fi
  say "installing $purpose with apt-get: $*"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-remove --no-install-recommends "$@" >/dev/null
}

# POSTERN_WASM_ROUTE=debian passes over a target that is installed, to try the other route.
has_wasm_target() {
  [[ ${POSTERN_WASM_ROUTE:-} != debian && -d $(rustc --print target-libdir --target "$wasm") ]]
}

# The standard library that setup-toolchain builds fits one compiler only.
debian_sysroot() {
  [[ -x /usr/bin/rustc ]] && echo "$cache/sysroot-$(/usr/bin/rustc --version | cksum | cut -d' ' -f1)"
}

debian_llvm() { /usr/bin/rustc --version --verbose | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p'; }

bindgen_version() { sed -n 's/^wasm-bindgen = "=\(.*\)"$/\1/p' Cargo.toml; }
bindgen_root() { echo "$cache/wasm-bindgen-$(bindgen_version)"; }

# A later one needs a newer compiler than the project does.
trunk_version=0.21.14
trunk_root=$cache/trunk-$trunk_version

# Where rustup has no WebAssembly target, points cargo at what setup-toolchain made instead.
use_wasm_compiler() {
  has_wasm_target && return
  local sysroot
  sysroot=$(debian_sysroot) || true
  [[ -d $sysroot ]] || fail "there is no compiler for WebAssembly; run: make toolchain"
  export CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc
  export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="--sysroot $sysroot"
  CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-$(debian_llvm)
  export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER
  # When a build script calls this, the path leads to the other compiler's libraries.
  unset LD_LIBRARY_PATH
}
