#!/bin/sh
# Runs dfm from this checkout, after building it if it is missing or older than its source.
set -eu

self=$0
[ ! -L "$self" ] || self=$(readlink -f "$self")
case $self in
  /*) root=${self%/*} ;;
  */*) root=$PWD/${self%/*} ;;
  *) root=$PWD ;;
esac
root=${root%/.}

is_fresh() {
  [ -f "$1/current/dfm.dll" ] && [ -z "$(
    find "$root/src" "$root/migrations" "$root"/Directory.*.props "$root/global.json" \
      \( -name bin -o -name obj \) -prune -o -newer "$1/current/started" -print -quit 2>/dev/null
  )" ]
}

is_running() {
  if [ -d /proc/self ]; then grep -qsF "${1##*/}/dfm.dll" /proc/[0-9]*/maps; else pgrep -qf "${1##*/}/dfm.dll"; fi
}

build() {
  if command -v flock >/dev/null; then flock 9; fi
  if is_fresh "$out"; then return; fi

  echo "Building dfm. This takes a minute or two, once for each change of the source." >&2
  # Each build has a folder of its own, so that a running worker keeps its files.
  new=$(mktemp -d "$out/build.XXXXXX")
  chmod 755 "$new"
  : >"$new/started"
  if ! (cd "$root" && DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 dotnet publish src/DfmPipeline.Worker -c Release -o "$new" \
    --artifacts-path "$out/work" --disable-build-servers -v quiet -p:RunAnalyzers=false -p:TreatWarningsAsErrors=false) </dev/null >&2 9>&-; then
    rm -rf "$new"
    echo "error: dfm could not be built." >&2
    exit 1
  fi

  ln -sfn "${new##*/}" "$out/current"
  for old in "$out"/build.*; do
    [ "$old" = "$new" ] || is_running "$old" || rm -rf "$old"
  done
}

if ! command -v dotnet >/dev/null; then
  echo "error: dfm needs the .NET 10 SDK: https://dotnet.microsoft.com/download" >&2
  exit 1
fi

out=$root/artifacts/dfm
if ! is_fresh "$out"; then
  if ! mkdir -p "$out" 2>/dev/null || [ ! -w "$out" ]; then
    out=${XDG_CACHE_HOME:-$HOME/.cache}/dfm/checkout-$(printf %s "$root" | cksum | cut -d ' ' -f 1)
    mkdir -p "$out"
  fi
  build 9>"$out/lock"
fi

# dfm calls this script when it needs PostgreSQL and finds none.
export DFM_SETUP="$root/scripts/setup"
exec dotnet "$out/$(readlink "$out/current")/dfm.dll" "$@"
