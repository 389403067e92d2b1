mkdir -p d/e; echo 1 > a; echo 2 > d/b; echo 3 > d/e/c; g add .; g commit -m one

echo 2 > a; g commit -am two; g branch topic HEAD~1; g branch feature/x; g tag v1 HEAD~1; g tag -a v2 -m 'Release' -m 'Notes'; g tag -m tree t HEAD^{tree}
g branch; g branch -v; g branch --list 'f*'; g branch --show-current; g branch --merged topic; g branch --contains main; g tag; g tag -l 'v*'; g tag -n
g branch topic
g branch 'a b'
g branch -- -a
g branch a..b
g branch topic/x
g branch new nowhere
g branch -d main
g branch -d nowhere
g branch -m nowhere else
g branch -m topic main
g branch -f main topic
g tag v1
g tag v3 nowhere
g tag -d nowhere v1
g tag -f v2 HEAD~1; g tag -fam again v2
g show v2; g show t; g cat-file -p v2; g cat-file -t v2; g cat-file -s v2; g cat-file commit v2; g cat-file -p HEAD^{tree}; g cat-file blob HEAD:a
g cat-file -p nowhere
g cat-file -e 1234567890123456789012345678901234567890
g cat-file blob HEAD
g cat-file -p
g rev-parse HEAD HEAD^ HEAD~1 main^1 v2 v2^{} v2^{tree} HEAD:d/b :a :0:a @ main@{1} topic..main $(g rev-parse --short HEAD); g rev-parse --short=10 HEAD
cd d; g rev-parse HEAD:./b HEAD:../a; g rev-parse --show-prefix --is-inside-work-tree; g rev-parse --abbrev-ref HEAD; g rev-parse --symbolic-full-name v2
~g rev-parse HEAD~9
g rev-parse --verify nowhere
g rev-parse --verify -q nowhere
g ls-tree HEAD; g ls-tree -r HEAD; g ls-tree -rt --name-only HEAD; g ls-tree -d -r HEAD; g ls-tree -l HEAD d a; g ls-tree HEAD d/; g ls-tree HEAD d/e/c; g ls-tree -z v2
cd d; g ls-tree HEAD; g ls-tree -r HEAD ../a; g ls-tree --full-tree HEAD; g ls-tree --full-name HEAD; g ls-files; g ls-files --stage ..; g ls-files '*c'
g ls-tree HEAD:a
g ls-files --error-unmatch nowhere
g hash-object a d/b; echo hi | g hash-object --stdin; g cat-file -p $(echo hi | g hash-object -w --stdin); g cat-file commit HEAD | g hash-object -t commit --stdin
g hash-object nowhere
g hash-object -t commit a
g hash-object -t nonsense a

g update-ref refs/heads/u HEAD~1 && g update-ref refs/heads/u HEAD HEAD~1 && g update-ref refs/other/o HEAD:a ''
g update-ref refs/heads/u HEAD~1 HEAD~1
g update-ref refs/heads/u HEAD~1 0000000000000000000000000000000000000000
g update-ref refs/heads/u HEAD:a
g update-ref refs/heads/u 1234567890123456789012345678901234567890
g update-ref refs/heads/../../config HEAD
g update-ref -d refs/heads/u HEAD~1
g update-ref -d refs/heads/nowhere
git pack-refs --all; g update-ref -d refs/heads/u HEAD; g update-ref HEAD HEAD~1; g status -s; g update-ref HEAD feature/x
g symbolic-ref HEAD; g symbolic-ref --short HEAD; g symbolic-ref HEAD refs/heads/topic; g status -s; g symbolic-ref HEAD refs/heads/main
g symbolic-ref HEAD topic
g symbolic-ref refs/heads/main

g checkout topic; g branch -d main
g branch -m topic2; g branch -M main feature/x; g branch -m feature/x feature; g branch -D feature; g branch -v; g checkout -b main v2; g branch -d topic2

g checkout HEAD~1; g status; g branch -v; g symbolic-ref -q HEAD
echo 3 > a; g commit -am detached; g status; g log --oneline --decorate --all; g checkout v2; g status; g checkout main; g checkout -; g checkout -

g update-ref refs/remotes/origin/far HEAD~1; g symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/far; g branch -a; g branch -r; g branch -dr origin/HEAD >/dev/null
g checkout -B main origin/far; g merge v2; g checkout --orphan fresh; g status -s; g commit -m root; g merge main
g merge --allow-unrelated-histories main; g log -1
