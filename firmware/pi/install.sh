#!/bin/sh
# Makes a Raspberry Pi an Aidline gateway. Run it again to upgrade: the config and the outbox are kept.
set -eu

usage() {
    cat <<EOF
Usage: sudo $0 [--config FILE] [--wheels FOLDER] [--root FOLDER]
  --config FILE     use this config, such as the one from "Add device" on the hub
  --wheels FOLDER   take the Python libraries from this folder, not from the internet
  --root FOLDER     a trial: write only below this folder, and print the changes to the system
EOF
}

fail() {
    echo "Error: $*" >&2
    exit 1
}

system() {
    if [ -n "$root" ]; then echo "Would run: $*"; else "$@"; fi
}

read_options() {
    config='' root=''
    while [ $# -gt 0 ]; do
        case $1 in
            -h | --help) usage && exit 0 ;;
            --config | --wheels | --root) [ -n "${2:-}" ] || fail "$1 needs a value" ;;
            *) usage >&2 && fail "there is no option $1" ;;
        esac
        case $1 in
            --config) [ -s "$2" ] || fail "$2 is missing or empty"; config=$2 ;;
            --wheels) [ -d "$2" ] || fail "$2 is not a folder"; wheels=$2 ;;
            --root) root=$(realpath -m "$2") ;;
        esac
        shift 2
    done
}

install_debian_packages() {
    # Only what is missing, so that an upgrade works without the internet.
    set --
    python3 -c 'import ensurepip' 2>/dev/null || set -- python3-venv
    if [ -n "$is_pi" ]; then
        python3 -c 'import importlib.util as u; exit(not (u.find_spec("lgpio") and u.find_spec("spidev")))' ||
            set -- "$@" python3-lgpio python3-spidev
    fi
    if [ $# -gt 0 ]; then
        system apt-get update
        system apt-get install --yes "$@"
    fi
}

pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        ${wheels:+--no-index --find-links "$wheels"} "$@" ||
        fail "the Python libraries could not be installed. Without the internet, use --wheels"
}

install_program() {
    # The environment does not see the system's packages: sqlite-utils would import its numpy and double the memory.
    python3 -m venv "$venv"
    pip_install --requirement "$here/requirements.txt"
    pip_install --no-deps --force-reinstall "$here/../.."
    # The two that come compiled for the Pi are linked in.
    packages=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
    debian=$root/usr/lib/python3/dist-packages
    for module in "$debian"/lgpio.py "$debian"/_lgpio*.so "$debian"/spidev*.so; do
        if [ -e "$module" ]; then ln -sf "$module" "$packages/"; fi
    done
    mkdir -p "$root/usr/local/bin"
    ln -sf "$venv/bin/aidline-gateway" "$root/usr/local/bin/"
}

install_user() {
    getent passwd aidline >/dev/null ||
        system useradd --system --user-group --home-dir /var/lib/aidline-gateway --shell /usr/sbin/nologin aidline
    for group in gpio spi dialout input; do
        if getent group "$group" >/dev/null; then system usermod --append --groups "$group" aidline; fi
    done
}

install_config() {
    installed=$root/etc/aidline/gateway.toml
    if [ -n "$config" ]; then
        "$venv/bin/aidline-gateway" run --check --config "$config" >/dev/null
        cmp -s "$config" "$installed" || install -D --backup=numbered --mode 640 "$config" "$installed"
    elif [ ! -e "$installed" ]; then
        install -D --mode 640 "$here/gateway.toml" "$installed"
    fi
    system chown root:aidline "$installed"
}

switch_on_ports() {
    system raspi-config nonint do_spi 0
    system raspi-config nonint do_serial_hw 0
    system raspi-config nonint do_serial_cons 1 # a login prompt on that port would talk to the GPS
}

install_service() {
    install -D --mode 644 "$here/aidline-gateway.service" "$root/etc/systemd/system/aidline-gateway.service"
    system systemctl daemon-reload
    system systemctl enable aidline-gateway
    system systemctl restart aidline-gateway || fail "the gateway did not start: see journalctl -u aidline-gateway"
}

here=$(dirname "$(realpath "$0")")
wheels=''
read_options "$@"
venv=$root/opt/aidline-gateway
is_pi=$(command -v raspi-config || true)
umask 022
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run this with sudo"
python3 -c 'import sys; exit(sys.version_info < (3, 11))' ||
    fail "Python 3.11 or later is needed, as in Raspberry Pi OS Bookworm"

[ "$(getconf LONG_BIT)" = 64 ] ||
    echo "Warning: some libraries have no ready build for a 32-bit system. If this fails, use the 64-bit Pi OS." >&2

echo "Installing the gateway in $venv"
install_debian_packages
install_program
install_user
install_config
if [ -n "$is_pi" ]; then switch_on_ports; fi
install_service

echo "Installed. Next:"
grep -q '^ *\[ *hub *\]' "$installed" ||
    echo "  sudo aidline-gateway enrol HUB CODE    (as shown by \"Add device\" on the hub)"
echo "  sudo reboot"
echo "  sudo aidline-gateway doctor"
