#!/usr/bin/env bash
# Usage: enter.sh <part> <cache> <command>...
# Runs a command, in this folder, on what set-up.sh has made. Its mounts are private to it.
set -euo pipefail
part=$1 cache=$2
home=$cache/$part

if [ -z "${DLPYTHON_ENTERED:-}" ]; then
  # A table of interpreters that is private too needs a user namespace, and Linux 6.7.
  [ "$part" = arm64 ] && namespaces=-Urm || namespaces=-m
  DLPYTHON_ENTERED=1 exec unshare "$namespaces" bash "$0" "$@"
fi
unset DLPYTHON_ENTERED
shift 2

in_root() {
  for folder in /proc /dev /sys "$PWD" "$home"; do
    mkdir -p "$home/root$folder"
    # The root lies within its home, so that one is bound without what is mounted below it.
    [ "$folder" = "$home" ] && how=--bind || how=--rbind
    mount "$how" "$folder" "$home/root$folder"
  done
  exec chroot "$home/root" /usr/bin/env -C "$PWD" "$@"
}

case $part in
sid) in_root "$@" ;;
musl)
  mount --bind "$home/loader/usr/lib/x86_64-linux-musl/libc.so" /lib/ld-musl-x86_64.so.1
  mount --bind "$home/library-path" /etc/ld-musl-x86_64.path
  exec "$@"
  ;;
arm64)
  mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
  # At offset 18 of an ELF file is its processor, and 183 is arm64.
  printf %s ":arm64:M:18:\\xb7\\x00::$home/qemu-aarch64:F" >/proc/sys/fs/binfmt_misc/register
  in_root "$@"
  ;;
windows)
  export WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe=" LANG=C.UTF-8
  # Runs may overlap, and each has a /run and so a Wine server of its own. A clone may be in /tmp.
  mount -t tmpfs none "$home/root/run"
  export WINEPREFIX=/run/prefix XDG_RUNTIME_DIR=/run
  # Wine's programs expect their standard streams to be pipes.
  in_root bash -o pipefail -c 'wineboot >/dev/null 2>&1; : | wine "$@" 2>&1 | cat; ended=$?
    wineserver -k; exit $ended' - "$@"
  ;;
esac
