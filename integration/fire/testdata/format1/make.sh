#!/bin/bash
# Usage: sudo make.sh VOST
# Writes killed.tar.gz and unmounted.tar.gz with a vost whose journal has format 1 (commit cdaccf3).
# Each holds r.git, and in "shown" what describe.sh printed for the mount just before it ended.
# Whatever must stay out of the repository's objects contains the word SECRET.
set -euo pipefail
if [ -z "${FIXTURES:-}" ]; then
	# The state names its mount point, so that lies in a private /mnt.
	FIXTURES=$(dirname "$(realpath "$0")") exec unshare --mount --propagation private bash "$0" "$(realpath "$1")"
fi
exec 9<"$1"
mount -t tmpfs tmpfs /mnt
install /dev/fd/9 /mnt/vost
exec 9<&-
umask 022
export PATH=/mnt:$PATH XDG_STATE_HOME=/mnt/state GIT_CONFIG_NOSYSTEM=1 GIT_CONFIG_GLOBAL=/dev/null
export GIT_{AUTHOR,COMMITTER}_NAME='Test User' GIT_{AUTHOR,COMMITTER}_EMAIL=test@example.com
M=/mnt/fixture/refs/main T=/mnt/fixture/refs/topic
trap 'vost unmount --lazy /mnt/fixture >/dev/null 2>&1 || true' EXIT

# blocks WORD N prints N numbered lines of 64 KiB, which compress well.
blocks() { for i in $(seq "$2"); do printf '%-65535s\n' "$1 $i"; done; }

push() { git -C /mnt/w add -Af; git -C /mnt/w commit -qm "$1"; git -C /mnt/w push -q ../r.git main; }

begin() {
	cd /mnt
	rm -rf r.git w
	git init -q --template= -b main --bare r.git
	git init -q --template= -b main w
	cd w
	mkdir -p dir/deep doomed
	printf '%s\n' .env '*.log' build/ >.gitignore
	for name in appended patched truncated deleted renamed script linked conflicted stale dir/a dir/deep/b doomed/c; do
		seq -f "$name %g" 200 >$name
	done
	blocks committed 40 >large
	ln -s appended pointer
	push first
	cd /mnt
	git -C r.git branch topic
	vost mount -f -r r.git --manual fixture &
	daemon=$!
	timeout 10 sh -c "until [ -d $M ]; do sleep 0.05; done"
}

local_files() {
	echo SECRET env >$M/.env
	chmod 600 $M/.env
	setfattr -n user.note -v private $M/.env
	mkdir -p $M/build/out $M/empty/nested
	echo SECRET object >$M/build/out/a.o
	ln -s SECRET-target $M/build/link
	blocks SECRET 144 >$M/large.log
	echo SECRET deep >$M/dir/deep/debug.log
	ln $M/dir/deep/debug.log $M/build/same
	echo SECRET backup >$M/appended~
	echo SECRET swap >$M/dir/.a.swp
	mkfifo $M/fifo
	echo SECRET topic >$T/.env
}

changes() {
	echo small >$M/small
	: >$M/nothing
	blocks new 144 >$M/staged
	echo end >>$M/appended
	echo end >>$M/large
	printf PATCH | dd of=$M/patched bs=1 seek=700 conv=notrunc status=none
	echo middle | dd of=$M/sparse bs=1 seek=2000000 status=none
	truncate -s 3000000 $M/sparse
	truncate -s 100 $M/truncated
	mv $M/dir $M/moved
	mv $M/renamed $M/moved/deep/renamed
	rm -r $M/deleted $M/doomed
	ln -s small $M/symlink
	ln -sfn patched $M/pointer
	ln $M/small $M/small-too
	ln $M/linked $M/linked-too
	chmod 750 $M/script
	chmod 700 $M/moved
	touch -d @1000000000.123456789 $M/small $M/empty
	setfattr -n user.note -v file $M/small
	setfattr -n user.note -v directory $M/moved
	echo topic >>$T/appended
	mkdir $T/new
	echo topic >$T/new/file
	rm $T/deleted
}

# Another writer changes a file that we have changed, and adds one where we have a local one.
conflicts() {
	echo ours >>$M/conflicted
	echo SECRET in the way >$M/taken.log
	echo theirs >>w/conflicted
	echo theirs >w/taken.log
	push second
	vost status fixture >/dev/null
}

keep() {
	head -qn1 r.git/vost/live/*/*/journal | sort -u | cmp - <(echo vost journal 1)
	tar -c --sparse --sort=name --numeric-owner r.git shown | gzip -9n >"$FIXTURES/$1.tar.gz"
}

begin
local_files
exec 3>>$M/stale
echo ours >&3
sed -i '1s/.*/theirs/' w/stale
conflicts
changes
"$FIXTURES/describe.sh" fixture >shown
kill -9 "$daemon"
wait "$daemon" || true
exec 3>&- || true
umount fixture
keep killed

begin
local_files
conflicts
changes
vost flush --all fixture >/dev/null
"$FIXTURES/describe.sh" fixture >shown
vost unmount fixture
wait "$daemon"
keep unmounted
