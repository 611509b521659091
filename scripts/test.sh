#!/usr/bin/env bash
# Install all that the tests need and run them. Arguments go to pytest.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/_setup.sh"

install_system_packages $QT_LIBRARIES xvfb xauth
install_project test
cd "$ROOT"
with_display "$VENV/bin/python" -m pytest "$@"
