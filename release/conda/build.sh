#!/usr/bin/env bash
set -euo pipefail

# Conda's -O2 would otherwise override the -O3 that Cargo gives the compressors.
export CFLAGS="$CFLAGS -O3"
cargo install --locked --no-track --root "$PREFIX" --path .
release/licences >THIRD-PARTY

mapper=$PREFIX/bin/mapper
if [[ $build_platform != "$target_platform" ]]; then
    # A binary for another processor cannot write its manual pages here.
    native=$(rustc --print host-tuple)
    env -u CFLAGS -u CPPFLAGS -u LDFLAGS CC="$CC_FOR_BUILD" cargo build --locked --target "$native"
    mapper=target/$native/debug/mapper
fi
release/manuals "$mapper" "$PREFIX"
