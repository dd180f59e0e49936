#!/bin/sh
# Puts the Finmark in this folder into your applications menu. Run it again if you move the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
sed "s|@HOME@|$(printf '%s' "$here" | sed 's/[&|\\]/\\&/g')|" "$here/finmark.desktop" >"$menu/finmark.desktop"
echo "Finmark is in your applications menu."
