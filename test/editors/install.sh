#!/usr/bin/env bash
# Installs what the editor tests drive. System packages come through apt; everything else goes into .cache/editors/.
set -euo pipefail
cd "$(dirname "$0")/../.."

CACHE=$PWD/.cache/editors
CODE_SERVER_VERSION=4.139.1
# code-server needs a newer Node.js than this project does.
CODE_SERVER_NODE_VERSION=24
# A Debian suite that has Neovim 0.11 or later.
NEOVIM_SUITE=forky

install_system_packages() {
  local missing=() pair
  for pair in chromium:chromium nvim:neovim tmux:tmux patchelf:patchelf; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)) || ! command -v apt-get >/dev/null; then
    echo "The editor tests need these packages; install them and run again: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing ${missing[*]}"
  # An unrelated source that is down fails the update, and need not stop the install.
  apt-get -qq -o DPkg::Lock::Timeout=300 update || true
  DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 \
    install -y --no-install-recommends "${missing[@]}" fonts-dejavu-core >/dev/null
}

install_code_server() {
  local folder=$CACHE/code-server
  [[ -f $folder/installed-$CODE_SERVER_VERSION ]] && return 0
  echo "Installing code-server $CODE_SERVER_VERSION"
  rm -rf "$folder"
  mkdir -p "$folder"
  echo '{ "private": true }' >"$folder/package.json"
  local flags=(--ignore-scripts --no-audit --no-fund --loglevel=error)
  local node_package
  node_package=node-$(node -p '`${process.platform}-${process.arch}`')
  (cd "$folder" && npm install --prefix . "${flags[@]}" \
    "code-server@$CODE_SERVER_VERSION" "$node_package@$CODE_SERVER_NODE_VERSION")
  (cd "$folder/node_modules/code-server/lib/vscode" && npm install --prefix . "${flags[@]}" --omit=dev)
  ln -s "node_modules/$node_package/bin/node" "$folder/node"
  touch "$folder/installed-$CODE_SERVER_VERSION"
}

# Unpacks Neovim and its libraries from the Debian mirror that apt already uses, leaving the system's packages alone.
# It runs as a condition, where `set -e` is off, so each step checks its own result.
unpack_current_neovim() {
  local folder=$1 apt=$1/apt mirror package loader
  # shellcheck disable=SC2016 # apt expands these
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p) || return 1
  mkdir -p "$apt"/{lists/partial,cache/archives/partial,none} "$folder/root"
  touch "$apt/status"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $NEOVIM_SUITE main" >"$apt/sources.list"
  local options=(-qq -o Acquire::Retries=3 -o Dir::Etc::SourceList="$apt/sources.list" -o Dir::Etc::SourceParts="$apt/none"
    -o Dir::State::Lists="$apt/lists" -o Dir::State::status="$apt/status" -o Dir::Cache="$apt/cache")
  apt-get "${options[@]}" update || return 1
  apt-get "${options[@]}" install -y --download-only --no-install-recommends neovim || return 1
  for package in "$apt"/cache/archives/*.deb; do dpkg-deb -x "$package" "$folder/root" || return 1; done
  rm -rf "$apt"

  # The terminal UI starts its own executable again, so the loader has to be written into it.
  loader=$(find "$folder/root/usr/lib" -mindepth 2 -name 'ld-linux*' -type f -print -quit)
  patchelf --set-interpreter "$loader" --force-rpath --set-rpath "${loader%/*}" "$folder/root/usr/bin/nvim" || return 1
  cat >"$folder/nvim" <<WRAPPER
#!/bin/sh
export VIMRUNTIME="$folder/root/usr/share/nvim/runtime"
export LUA_PATH="$folder/root/usr/share/luajit-2.1/?.lua;;" LUA_CPATH="${loader%/*}/lua/5.1/?.so;;"
exec "$folder/root/usr/bin/nvim" "\$@"
WRAPPER
  chmod +x "$folder/nvim"
}

current_neovim_runs() {
  "$CACHE/neovim/nvim" --headless -u NONE -i NONE -c 'if has("nvim-0.11") | quit | else | cquit | endif' 2>/dev/null
}

install_current_neovim() {
  current_neovim_runs && return 0
  echo "Unpacking Neovim from Debian $NEOVIM_SUITE"
  rm -rf "$CACHE/neovim"
  unpack_current_neovim "$CACHE/neovim" && current_neovim_runs && return 0
  rm -rf "$CACHE/neovim"
  echo "Neovim 0.11 or later could not be had from Debian $NEOVIM_SUITE, so its tests will be skipped." >&2
}

install_system_packages
install_code_server
install_current_neovim
