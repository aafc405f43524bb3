# Sourced by the scripts that build and run the guests.
set -euo pipefail
shopt -s inherit_errexit
vm=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/ledbld-vm
release=${LEDBLD_VM_RELEASE:-12}

die() { echo "$0: $1" >&2; exit "${2:-125}"; }

case $release in
12) suite=bookworm ;;
13) suite=trixie ;;
*) die "LEDBLD_VM_RELEASE is '$release', but must be 12 or 13" ;;
esac

# cached NAME FUNCTION <INPUTS: print the folder that FUNCTION fills from these inputs.
# FUNCTION runs only if the folder is missing, in a scratch folder, and leaves its result in ./out.
cached() {
    local result
    result=$cache/$1-$(sha256sum | cut -c1-12)
    [[ -d $result ]] || make_once "$result" "$2" </dev/null
    echo "$result"
}

make_once() (
    ((EUID == 0)) || die "must run as root"
    mkdir -p "$cache"
    exec 9>"$1.lock" && flock 9
    [[ ! -d $1 ]] || exit 0
    echo "Making $1" >&2
    work=$(mktemp -d "$cache/tmp.XXXXXX")
    trap 'rm -rf --one-file-system "$work"' EXIT
    chmod 755 "$work" && cd "$work" && mkdir out
    # Under `||`, bash would carry on past a failing command in the function.
    set +e
    (set -e; "$2") &>"$1.log"
    status=$?
    ((status == 0)) || die "failed; $1.log ends:"$'\n'"$(tail -n 40 "$1.log")"
    mv out "$1"
)

# bootstrap FOLDER OPTION...: mmdebstrap from the host's own Debian mirror, with no manuals or fsync.
bootstrap() {
    local mirror
    hash mmdebstrap || die "apt-get install mmdebstrap"
    # shellcheck disable=SC2016  # apt expands this
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | sed -n 1p)
    [[ $mirror ]] || die "apt knows no Debian mirror; run apt-get update"
    mmdebstrap --verbose --mode=root --dpkgopt=force-unsafe-io \
        --dpkgopt='path-exclude=/usr/share/'{doc,info,locale,man}'/*' \
        --dpkgopt='path-include=/usr/share/man/man[1-8]' \
        --aptopt="$(apt-config dump Acquire::http Acquire::https; echo 'Acquire::Retries "3";')" \
        "${@:2}" "$suite" "$1" "deb $mirror $suite main"
}

# inside ROOT CMD...: run CMD in ROOT, with none of the host's environment.
inside() {
    env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive chroot "$@"
}

# module_files ROOT MODULE...: the files of these modules and of all that they need, in loading order.
module_files() {
    modprobe -d "$1" -S "$(ls "$1/lib/modules")" -C /dev/null --show-depends -a "${@:2}" |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

# make_initrd BUSYBOX ROOT MODULE...: print an archive. Each run adds start/initrd to it as /init.
make_initrd() {
    local file count=100
    mkdir -p initrd/{bin,dev,modules,proc,root}
    cp "$1" initrd/bin/busybox
    for file in $(module_files "${@:2}"); do
        xz -dcf "$file" >"initrd/modules/$count.ko"
        count=$((count + 1))
    done
    archive initrd
}

archive() { (cd "$1" && find . -mindepth 1 | cpio --quiet -o -H newc -R 0:0); }

# finish_system ROOT: make an installed system quick to boot, and like a user's to install packages on.
finish_system() {
    local unit
    echo ledbld-vm >"$1/etc/hostname"
    echo 0123456789abcdef0123456789abcdef >"$1/etc/machine-id"
    : >"$1/etc/fstab"
    for unit in getty.target timers.target e2scrub_reap.service systemd-binfmt.service; do
        ln -sf /dev/null "$1/etc/systemd/system/$unit"
    done
    mkdir -p "$1"/{mnt/host,usr/lib/systemd/system-shutdown}
    ln -s /run/vm/keep-trace "$1/usr/lib/systemd/system-shutdown/"
    rm -rf "$1"/etc/{apt/sources.list,apt/apt.conf.d/99mmdebstrap,resolv.conf} "$1"/var/lib/apt/lists/*
    echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/99mmdebstrap"
    # Tells systemd that the caches of libraries, users and hardware are up to date.
    touch "$1"/{etc,var}/.updated
}
