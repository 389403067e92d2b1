mkdir d; seq 9 > a; echo b > b; echo x > d/x; echo same > same; g add .; g commit -m one
g checkout -b other; seq 10 > a; rm -r b d; echo file > d; mkdir -p b/c; echo y > b/c/y; echo new > new; ln -s a link; g add .; g commit -m two; g checkout main

g checkout nowhere
g checkout -b main
g checkout -b new nowhere
g checkout nowhere -- a
g checkout -- nowhere
g checkout other -- nowhere
echo edit >> a; g checkout other
g checkout -b unmade other
g add a; g checkout other
~g merge other

g checkout HEAD -- a; echo mine > new; g checkout other
~g merge other

rm new; echo mine > d/untracked; g checkout other

rm d/untracked; echo kept >> same; echo kept > untracked; g checkout other

g checkout main; rm -r d; echo edit > a; g checkout d a; g checkout .

g checkout other -- a new; g status -s; g checkout -f other

mkdir sub; cd sub; command git init -q; command git commit -q --allow-empty -m inner; cd ..; g status -s; g add sub; g commit -m submodule; g show
~g checkout main

g checkout other; g status -s
