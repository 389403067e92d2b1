mkdir old; for f in text gone moved both twice dropped kind dir old/a old/b; do seq -f "$f %g" 20 > $f; done; printf '\0a' > bin; g add .; g commit -m base; g branch base
g merge nowhere
g merge --abort
g merge HEAD

# Fast-forward, --no-ff and clean merges.
g checkout -b ahead; echo 1 > one; g add .; g commit -m ahead; g checkout main; g merge ahead
g checkout -b side base; g merge --no-ff -m 'With a commit' ahead; g log -1

g checkout -b renamer base; mv moved moved2; sed -i 1d text; g add .; g commit -m rename

g checkout main; sed -i '$d' moved text; chmod +x moved; g commit -am edit; g merge --ff-only renamer
echo staged > new; g add new; g merge renamer
rm new; g add -u; echo dirty >> gone; g merge --no-commit renamer; g status

g merge renamer
g commit --amend -m no
g merge --abort; g status -s; g merge renamer; g show; g checkout gone

# Every kind of conflict at once.
g checkout -b theirs base; sed -i '5s/$/ theirs/' text gone twice; echo theirs > added; printf '\0b' > bin; mv both both-theirs; mv dropped kept; mv twice twice2
rm kind dir; ln -s text kind; mkdir dir; echo x > dir/x; mv old new; g add .; g commit -m theirs

g checkout -b ours base; sed -i '5s/$/ ours/' text kind dir; sed -i '6s/$/ ours/' twice; rm gone dropped; echo ours > added; printf '\0c' > bin; mv both both-ours
echo c > old/c; g add .; g commit -m ours

g merge theirs
g status; g status -s; g ls-files -u; g diff; g diff --cached; g diff --name-only --diff-filter=U; g show :1:text :3:text; cat $D/MERGE_MSG
~g commit -m early
~g merge theirs
~g checkout main
g checkout text

g merge --abort

# Git finishes a merge of minigit's, and the reverse.
g merge theirs; git status -s; git checkout --theirs text; git add -A; git commit

g checkout -B ours HEAD^; git merge theirs; g checkout --ours text; echo resolved > added; g add -A; g status; g merge --continue; g log -1; g show; g show --stat

# The messages for what is not a plain branch.
g tag -am 'Tag text' annotated renamer; g tag light renamer; g update-ref refs/remotes/origin/r renamer
for name in annotated light origin/r main~1 main^ $(g rev-parse renamer); do g checkout -q --detach base; g merge -q --no-ff $name; g log -1; done

# A criss-cross whose bases conflict.
g checkout -b left base; sed -i '9s/$/ left/' text; g commit -am left; g tag l

g checkout -b right base; sed -i '9s/$/ right/' text; g commit -am right; g tag r

g merge l; sed -i '/^[<=>]/d' text; g commit -am 'right takes both'

g checkout left; g merge r; g checkout --ours text; g commit -am 'left keeps its own'

g merge right; g ls-files -u; g cat-file -p :1:text; g log --graph --oneline left right
