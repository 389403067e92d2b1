#compdef vost minigit
# Completion of vost and minigit for zsh.
_vost() {
	local found line word
	local -a whole shown open
	found=$(vost complete -- "${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX" 2>/dev/null)
	if (($? == 3)); then
		compset -P '--[^=]#='
		_files
		return
	fi
	for line in ${(f)found}; do
		word=${line%%$'\t'*}
		if [[ $word == *[/:] ]]; then
			open+=("$word")
		elif [[ $line == *$'\t' ]]; then
			whole+=("$word")
		else
			shown+=("$word:${line#*$'\t'}")
		fi
	done
	compadd -S '' -a open
	compadd -a whole
	_describe vost shown
	((compstate[nmatches]))
}

# From a directory in fpath this file is the function's body; with `source` it only defines it.
if [[ $funcstack[1] == _vost ]]; then
	_vost "$@"
else
	compdef _vost vost minigit
fi
