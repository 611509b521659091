#!/usr/bin/env bash
# Install napari-asds into .venv and run its demo.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/_setup.sh"

if [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    # Without the right to install them, the demo still has its picture to show.
    (install_system_packages $QT_LIBRARIES) || echo "Going on without Qt's libraries." >&2
fi
install_project qt
exec "$VENV/bin/napari-asds" demo "$@"
