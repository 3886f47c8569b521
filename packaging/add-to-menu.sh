#!/bin/sh
# Puts the bundle that holds this script in the desktop's menu. Run it again after moving the bundle.
set -eu
bundle=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
case $bundle in
*[\"\`\$\\%=]*)
    printf '%s\n' 'A menu entry cannot start a path with any of " ` $ \ % = in it. Move the bundle.' >&2
    exit 1
    ;;
esac
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$bundle/deconapp.desktop"
    printf 'Exec="%s/deconapp" %%F\nIcon=%s/deconapp.png\n' "$bundle" "$bundle"
} >"$menu/deconapp.desktop"
echo "deconapp is in the menu. To take it out, delete $menu/deconapp.desktop"
