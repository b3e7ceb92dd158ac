#!/usr/bin/env bash
# fuzz.sh [SECONDS]: runs libFuzzer on the text parsers, under ASan and UBSan.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build fuzz
build_dir=$build_dir/fuzz
configure "$build_dir" -DSKIPM_FUZZER=ON -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
  -DCMAKE_CXX_FLAGS_RELEASE="-O1 -gline-tables-only"
build parsers_fuzzer

mkdir -p "$build_dir/corpus"
# Leaks are not looked for, since MPI's own would drown them.
ASAN_OPTIONS=detect_leaks=0 "$build_dir/tests/fuzz/parsers_fuzzer" -max_total_time="${1:-300}" \
  -max_len=2048 -timeout=10 -dict=tests/fuzz/words.dict -artifact_prefix="$build_dir/" \
  "$build_dir/corpus" examples
