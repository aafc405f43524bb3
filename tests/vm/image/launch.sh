# Sourced by each `run` script, with its arguments. The script then fills $job, which becomes
# /run/vm in the guest, defines `boot`, and calls `run_stages`.
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
[[ $# -ge 2 && -d $1 ]] || die "usage: $0 DIR [--boot=OPTIONS] CMD... [--reboot[=OPTIONS] CMD...]..."
dir=$(readlink -f "$1") limit=${LEDBLD_VM_TIMEOUT:-600}

commands=("") kernel_options=("")
for word in "${@:2}"; do
    case $word in
    --boot=*) kernel_options[-1]=${word#*=} ;;
    --reboot) commands+=("") kernel_options+=("") ;;
    --reboot=*) commands+=("") kernel_options+=("${word#*=}") ;;
    *) commands[-1]+="${word@Q} " ;;
    esac
done

tmp=$(mktemp -d) pid=
trap '[[ -z $pid ]] || kill "$pid"; wait; rm -rf "$tmp"' EXIT
job=$tmp/initrd.d/vm log=${LEDBLD_VM_LOG:-$tmp/console}
install -Dt "$job" "$vm"/start/{init,job,keep-trace}
install "$vm/start/initrd" "$tmp/initrd.d/init"
mkfifo "$tmp/out"
: >"$log"

# emulate QEMU ARGUMENT...: one boot of $image with $options. The guest writes to the character
# devices "console", "out", "status" and "last-words".
# With norandmaps, QEMU translates each library once instead of once for each process.
emulate() {
    local status=0 left=$((deadline - SECONDS))
    { cat "$image/initrd"; archive "$tmp/initrd.d"; } >"$tmp/initrd"
    timeout --foreground -k 5 $((left > 0 ? left : 1)) "$@" \
        -accel tcg -m "${LEDBLD_VM_MEMORY:-1G}" -nodefaults -no-user-config -nic none -display none -no-reboot \
        -kernel "$image/kernel" -initrd "$tmp/initrd" \
        -append "rw quiet oops=panic panic=-1 mitigations=off cryptomgr.notests norandmaps init_on_alloc=0 lsm=apparmor \
                 systemd.unit=multi-user.target systemd.wants=vm-job.service $options" \
        -chardev "file,id=console,path=${log//,/,,},append=on" -chardev file,id=out,path=/dev/stdout \
        -chardev "file,id=status,path=$tmp/status" -chardev "file,id=last-words,path=$job/previous-trace" \
        </dev/null >"$tmp/out" 2>"$tmp/errors" &
    pid=$!
    cat "$tmp/out"
    wait "$pid" || status=$?
    pid=
    ((status == 0)) && [[ -s $tmp/status ]] && return
    sed '/Kernel panic/q' "$log" | tail -qn 20 - "$tmp/errors" >&2
    ((status != 124 && status != 137)) || die "timed out after $limit s" 124
    die "the guest stopped before the command finished"
}

run_stages() {
    local stage
    hash qemu-img cpio || die "apt-get install qemu-utils cpio"
    qemu-img create -q -f qcow2 -F raw -b "$image/disk" "$tmp/disk"
    deadline=$((SECONDS + limit))
    touch "$job/reboot"
    for stage in "${!commands[@]}"; do
        ((stage + 1 < ${#commands[@]})) || rm "$job/reboot"
        # With "exit", bash stays as the parent and turns a fatal signal into a status.
        echo "${commands[stage]:-true}; exit" >"$job/cmd"
        boot "${kernel_options[stage]}"
        [[ $(<"$tmp/status") == 0 ]] || exit "$(<"$tmp/status")"
    done
}
