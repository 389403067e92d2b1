# Completion of vost and minigit for bash.
_vost() {
	local found
	COMPREPLY=()
	found=$(vost complete --bash="$2" -- "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
	if (($? == 3)); then
		compopt -o default
	elif [[ $found ]]; then
		mapfile -t COMPREPLY <<<"$found"
		if [[ ${COMPREPLY[0]} == *[/:] ]]; then
			compopt -o nospace
		fi
	fi
}
complete -F _vost vost minigit
