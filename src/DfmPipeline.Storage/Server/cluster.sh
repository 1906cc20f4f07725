# Creates, starts and stops the private PostgreSQL server. PrivateServer.cs runs it with these variables:
#   ACTION (create, start, stop), FOLDER, BIN, DURABLE (on, off), IDLE_SECONDS, STOP_MODE
set -eu
umask 077
cd /

account=
if [ "$(id -u)" = 0 ]; then
  if id postgres >/dev/null 2>&1; then account=postgres; else account=nobody; fi
fi

# PostgreSQL refuses to run as root, and another account may not be let through the folders above the data. It is
# handed the open folder instead, so nobody's permissions need to be widened.
enter() {
  if [ -n "$account" ]; then
    exec 7<"$1"
    PGDATA=/proc/self/fd/7
  else
    PGDATA=$1
  fi
  export PGDATA
}

server() {
  program=$BIN/$1
  shift
  if [ -n "$account" ]; then
    setpriv --reuid "$account" --regid "$(id -g "$account")" --clear-groups "$program" "$@"
  else
    "$program" "$@"
  fi
}

create() {
  # The data folder appears whole or not at all.
  rm -rf "$FOLDER"/new.* 2>/dev/null || true
  new=$(mktemp -d "$FOLDER/new.XXXXXX")
  [ -z "$account" ] || chown "$account" "$new"
  enter "$new"
  server initdb --username=postgres --auth-local=trust --auth-host=reject --encoding=UTF8 --locale=C --no-sync >/dev/null
  # Only a socket inside the data folder, which no other user can enter.
  printf '%s\n' "listen_addresses = ''" "port = 5432" "unix_socket_directories = '.'" "timezone = 'UTC'" "jit = off" \
    "dynamic_shared_memory_type = mmap" "fsync = $DURABLE" >>"$new/postgresql.conf"
  printf '%s\n' 'create role dfm login createrole' 'create database dfm owner dfm' |
    server postgres --single -F -c exit_on_error=on postgres >/dev/null
  [ "$DURABLE" = off ] || server initdb --sync-only >/dev/null
  mv "$new" "$FOLDER/data"
}

# Every dfm process holds a shared lock on in-use. The server is stopped under the exclusive lock, so a process that
# arrives at that moment waits and then starts it again.
# shellcheck disable=SC2016 # expanded by the watcher's own shell
watcher='
  exec 9<"$FOLDER/in-use"
  running() { { read -r pid <"$FOLDER/data/postmaster.pid"; } 2>/dev/null && [ "$pid" = "$1" ] && kill -0 "$1"; }
  clients="select count(*) - 1 from pg_stat_activity where client_port is not null"
  while flock 9 && flock -u 9; do
    waited=0
    while running "$1" && [ "$waited" -lt "$IDLE_SECONDS" ]; do sleep 1; waited=$((waited + 1)); done
    running "$1" || exit 0
    flock -n 9 || continue
    others=$(cd "$FOLDER/data" && "$BIN/psql" -XAt -h /proc/self/cwd -U postgres -c "$clients") || others=0
    if [ "$others" -gt 0 ]; then flock -u 9; sleep 1; continue; fi
    running "$1" && kill -INT "$1"
    while running "$1"; do sleep 0.1; done
    exit 0
  done'

start() {
  enter "$FOLDER/data"
  [ ! -f "$FOLDER/server.log" ] || mv -f "$FOLDER/server.log" "$FOLDER/server.log.1"
  if ! server pg_ctl start --wait --timeout=600 --silent </dev/null >>"$FOLDER/server.log" 2>&1; then
    tail -n 5 "$FOLDER/server.log" >&2
    exit 1
  fi
  if command -v flock >/dev/null && command -v setsid >/dev/null; then
    setsid -f sh -c "$watcher" dfm-idle-stop "$(head -n 1 "$FOLDER/data/postmaster.pid")" </dev/null >/dev/null 2>&1
  fi
}

stop() {
  enter "$FOLDER/data"
  server pg_ctl status >/dev/null || return 0
  server pg_ctl stop --wait --silent --mode="$STOP_MODE"
}

"$ACTION"
