# Set-up shared by demo.sh, test.sh and .ci/run. Written for the bash 3.2 of macOS.
# PYTHON names the interpreter to build the environment with, and ASDS_VENV its folder.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=${ASDS_VENV:-$ROOT/.venv}

QT_LIBRARIES="libgl1 libegl1 libglx-mesa0 libgl1-mesa-dri libglib2.0-0 libfontconfig1 libdbus-1-3
    libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0
    libxcb-xinerama0 libxcb-image0 libxcb-render-util0 libxcb-randr0 libgssapi-krb5-2
    fonts-dejavu-core"

has() { command -v "$1" >/dev/null 2>&1; }

fail() {
    echo "$*" >&2
    exit 1
}

# Newer releases renamed some libraries with the suffix t64.
is_installed() {
    [[ $(dpkg-query --show --showformat='${Status}' "$1" "${1}t64" 2>/dev/null) == *"ok installed"* ]]
}

# Installs those of the named Debian or Ubuntu packages that are missing; elsewhere does nothing.
install_system_packages() {
    has apt-get && has dpkg-query || return 0
    local package missing="" sudo=""
    for package in "$@"; do
        is_installed "$package" || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        has sudo || fail "System packages are missing. As root, run: apt-get install$missing"
        sudo=sudo
    fi
    echo "Installing system packages:$missing"
    $sudo apt-get update -qq || echo "Some package lists could not be updated; trying anyway." >&2
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
}

find_python() {
    local candidate
    for candidate in python3 python3.13 python3.12 python3.11 python3.14 python; do
        candidate=${PYTHON:-$candidate}
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return 0
        fi
    done
    return 1
}

create_environment() {
    local python
    find_python >/dev/null || has python3 || install_system_packages python3
    python=$(find_python) || fail "napari-asds needs Python 3.11 or newer, and none was found.
Install one, then run this command again:
  macOS:         brew install python@3.12
  Ubuntu 22.04:  sudo apt-get install python3.11 python3.11-venv
  with conda:    conda create -n asds python=3.12 && conda activate asds
If it is not on the PATH, name it: PYTHON=/path/to/python bash $0"
    # Debian ships the venv module's installer apart from Python.
    "$python" -c 'import ensurepip' 2>/dev/null || install_system_packages \
        "$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
    echo "Creating a Python environment in $VENV"
    "$python" -m venv "$VENV"
}

# Installs the checkout with the named extra, unless that was done since pyproject.toml changed.
install_project() {
    "$VENV/bin/python" -m pip --version >/dev/null 2>&1 || create_environment
    local stamp="$VENV/napari-asds-$1.installed" wanted
    wanted="$ROOT $(cksum <"$ROOT/pyproject.toml")"
    [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
    echo "Installing napari-asds[$1]. The first time, this takes a few minutes."
    (cd "$ROOT" && "$VENV/bin/python" -m pip install -q --disable-pip-version-check -e ".[$1]")
    echo "$wanted" >"$stamp"
}

# Runs a command on a virtual display on Linux, and on the real one elsewhere.
with_display() {
    if has xvfb-run; then
        env -u WAYLAND_DISPLAY QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1000x24" "$@"
    elif [ "$(uname)" = Darwin ] || [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
        "$@"
    else
        fail "The tests open a real viewer. Install Xvfb and Qt's X11 libraries, then try again."
    fi
}
