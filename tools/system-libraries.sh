#!/bin/sh
# Gmsh's wheel needs OpenGL and X11 libraries that servers lack. Install them where we may; else say how.
python="$1"
"$python" -c "import gmsh" 2>/dev/null && exit 0
if "$python" -c "import importlib.util, sys; sys.exit(bool(importlib.util.find_spec('gmsh')))"; then
    echo "pip has no Gmsh for this machine. febem solves given meshes, and says how to get Gmsh when it needs it."
    exit 0
fi

packages="libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libfontconfig1 libgomp1"
if command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
    echo "Installing the system libraries that Gmsh needs: $packages"
    # shellcheck disable=SC2086
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
    "$python" -c "import gmsh" && exit 0
fi
"$python" -c "import gmsh" 2>&1 | tail -n 1
echo "Gmsh cannot start. On Debian or Ubuntu, run this and then make again:" >&2
echo "  sudo apt-get install $packages" >&2
exit 1
