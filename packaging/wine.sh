#!/bin/sh
# Runs a Windows Python under Wine with these arguments, and sets it up the first time. For Debian.
set -eu
cd "$(dirname "$0")/.."
# Outside the checkout, as setuptools would follow Wine's link to the whole disk.
home=${FINMARK_WINE:-${XDG_CACHE_HOME:-$HOME/.cache}/finmark-wine}
wine=/usr/lib/wine/wine64
windows_path() { printf 'Z:%s' "$1" | tr / '\\'; }

export WINEPREFIX="$home/prefix" WINEDEBUG=-all LC_ALL=C.UTF-8
# With Wine's own C and OpenMP libraries, NumPy aborts and RAW photos develop black.
export WINEDLLOVERRIDES='ucrtbase,vcomp140=n,b;mscoree,mshtml='
export WINEPATH="$(windows_path "$home/python");$(windows_path "$home/python/Library/bin")"
export WINEQT_QPA_FONTDIR='Z:\usr\share\fonts\truetype\dejavu'  # Wine drops a plain QT_ variable
unset PYTHONPATH

packages="wine wine64 fonts-dejavu-core python3-pip"
if ! dpkg -s $packages >/dev/null 2>&1; then
    elevate=$([ "$(id -u)" = 0 ] || echo sudo)
    $elevate apt-get update -qq
    $elevate env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null
fi
if [ ! -d "$home/python" ]; then
    command -v micromamba >/dev/null || { echo "This needs micromamba. Install it, and try again." >&2; exit 1; }
    micromamba create --quiet -y --platform win-64 -p "$home/python" -c conda-forge python=3.11
fi
if [ ! -d "$WINEPREFIX" ]; then
    $wine wineboot -i >/dev/null 2>&1
    $wine winecfg -v win10 >/dev/null 2>&1
fi
if [ -n "$(find constraints.txt pyproject.toml -newer "$home/installed" 2>&1)" ]; then
    rm -rf "$home/site"
    # Later versions of Qt need icuuc.dll, which Wine 8 lacks. On Linux, pip leaves out the last three.
    grep -viE '^(pyside6|shiboken6)|== "darwin"' constraints.txt | cut -d ';' -f 1 >"$home/wanted.txt"
    printf '%s\n' PySide6-Essentials==6.8.3 colorama pefile pywin32-ctypes >>"$home/wanted.txt"
    python3 -m pip install --quiet --disable-pip-version-check --no-compile --no-warn-conflicts --target "$home/site" \
        --platform win_amd64 --python-version 3.11 --only-binary=:all: -r "$home/wanted.txt"
    python3 -m pip install --quiet --disable-pip-version-check --no-deps --target "$home/site" -e .  # for its metadata
    touch "$home/installed"
fi
{ windows_path "$home/site"; echo; windows_path "$PWD"; echo; } >"$home/python/Lib/site-packages/finmark.pth"
# A mock share, \\boat\share, for the tests.
mkdir -p "$WINEPREFIX/dosdevices/unc/boat/share"
export FINMARK_TEST_SHARE='\\boat\share'

# Python under Wine needs pipes for its streams, and a pipe would lose its exit status.
{ status=0; $wine "$home/python/python.exe" "$@" </dev/null 2>&1 || status=$?; echo $status >"$home/status"; } | cat
exit "$(cat "$home/status")"
