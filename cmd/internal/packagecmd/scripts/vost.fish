# Completion of vost and minigit for fish.
function __vost_complete
    vost complete -- (commandline --cut-at-cursor --current-process | string collect) 2>/dev/null
    if test $status -eq 3
        complete --do-complete "__vost_any_file "(commandline --cut-at-cursor --current-token)
    end
end
for program in vost minigit
    complete --command $program --no-files --arguments '(__vost_complete)'
end
