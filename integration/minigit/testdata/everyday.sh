g status; g status -sb; g branch; g tag; g diff; g ls-files
g log
g show
g commit -m nothing
g add missing
g branch topic
g checkout -b first && g symbolic-ref HEAD && g checkout -b main
mkdir -p src/deep empty; seq 30 > src/a.c; printf 'no newline' > b; printf '\0\1' > bin; echo x > src/deep/x; ln -s b link; : > zero
echo '#!/bin/sh' > run; chmod +x run; echo q > 'sp ace'; echo q > $'tab\t"é'; mkfifo fifo
g status; g status -s -uall; g status -z; cd src && g status -s
g add -n .
g add empty src/a.c '*n' && g status
g diff --cached; g diff --staged --stat

~g add -A && g commit -m ''
~g commit
g commit -m '  First  ' -m 'Body	with a tab' -m '# kept'
g commit -m again
g commit --allow-empty -m $'two\nlines' --author 'Ann <ann@example.com>' --date '2020-02-03T04:05:06+01:00'
~g commit --amend -m empty
g commit --amend --allow-empty --no-edit

sed -i '2d;20s/$/x/' src/a.c; echo more >> b; printf '\0\2' > bin; chmod -x run; rm link zero; echo file > link; echo r > 'sp ace'; echo r > $'tab\t"é'
g status; g status --porcelain; g diff; g diff --stat; g diff --numstat --summary; g diff --name-status; g diff -U1 src; g diff HEAD -- b
g diff --exit-code b
g diff nothing-of-the-kind
cd src/deep && g diff .. && g status -s . && g status --porcelain && g add -u && g status
g commit -m only b
g commit -am Second

mkdir lib; mv src/a.c lib/a.c; echo 31 >> lib/a.c; mv src/deep lib/; g add . && g status -s && g status && g diff --cached && g commit -m Move
g log; g log --oneline -2; g log -n 1 --stat; g log -p; g log --stat -p --graph; g log --reverse --name-status --oneline
g log --oneline -- src; g log --oneline HEAD~3..HEAD; g log --oneline b; g log --oneline --skip 1 -n1; g log --author Ann --pretty=fuller
g log --format='%H %h %T %t %P %p %an %ae %ad %ai %aI %at %cn %cD %s|%b|%B%d%x41%%%q' --date=short; g log --pretty=short; g log --pretty=format:%s --stat
g diff HEAD~2 HEAD; g diff HEAD~2..HEAD --stat; g diff HEAD~1 -- lib; g diff HEAD~3:b HEAD:b
g show; g show HEAD~1 --stat; g show HEAD:lib; g show HEAD:b; g show -s --oneline HEAD HEAD~1; g show HEAD~2..HEAD --name-only
g show nowhere
g log nowhere

printf 'Latin-1 \xe9, UTF-8 é\r\n' | g commit -q --allow-empty -F -; g log -1

# Ignored files.
printf '*.o\n!keep.o\nbuild/\n' > .gitignore; mkdir build sub only; touch a.o keep.o build/x sub/b.o sub/c only/d.o; echo c > sub/.gitignore
g status -s; g status -s -uall; g status -s -uno; g ls-files -o; g ls-files -o --exclude-standard
g add a.o keep.o
g add build/x
g add only
g add -f build && g add . ':!sub' && g status -s
echo y > build/x; touch build/y; g status -s; g commit -am ignored

# Flags in the index that only git sets.
echo later > later; git add -N later; git update-index --assume-unchanged b; echo hidden >> b; git update-index --index-version 4
g status -s; g diff; g add sub; g commit -m sub; git ls-files -v

git update-index --no-assume-unchanged b; git config core.fileMode false; chmod +x b lib/a.c; g commit -am modes
git config core.quotePath false; g ls-files
git gc -q; g log --oneline --decorate; g status
