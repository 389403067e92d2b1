#!/bin/bash
# Usage: describe.sh MOUNT
# Prints a line for everything that the branches main and topic show.
set -euo pipefail
export LC_ALL=C
cd "$1/refs"
find main topic -mindepth 1 | sort | while read -r path; do
	if [ -L "$path" ]; then
		detail="to $(readlink "$path")"
	elif [ -f "$path" ]; then
		detail="$(stat -c '%h links' "$path"), cksum $(cksum <"$path")"
	else
		detail=-
	fi
	echo "$path:" "$(stat -c '%A %.9Y' "$path")" "$detail" $(getfattr -hd -m '^user\.note' "$path" | sed 1d)
done
