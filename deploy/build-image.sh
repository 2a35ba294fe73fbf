#!/bin/sh
# Builds a static binary, target/image/calibrant, and an image that holds nothing else. Needs Linux.
# Usage: deploy/build-image.sh [TAG]
set -eu
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
# glibc 2.34 and later can look up host names from a static binary.
cargo rustc --release --locked --bin calibrant -- -C target-feature=+crt-static
mkdir -p "$target/image/empty"
cp "$target/release/calibrant" deploy/Dockerfile "$target/image/"
docker build --tag "${1:-calibrant}" "$target/image"
