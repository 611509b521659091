#!/usr/bin/env bash
# Install all that the tests need and run them. Arguments go to pytest; without any,
# the tests run in two processes.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/_setup.sh"

install_system_packages $QT_LIBRARIES xvfb xauth
install_project test
cd "$ROOT"
[ $# -gt 0 ] || set -- -n 2 --dist loadgroup
with_display "$VENV/bin/python" -m pytest "$@"
