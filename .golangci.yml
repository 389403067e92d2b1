version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (hash.Hash).Write, (io.Writer).Write]
    revive:
      rules: [{name: exported}, {name: package-comments}, {name: unreachable-code}, {name: context-as-argument}]
    staticcheck:
      # Messages that scripts match on are capitalised sentences.
      checks: [all, -ST1005, -ST1000, -ST1003, -QF1008]
    depguard:
      rules:
        repo:
          files: ["${base-path}/repo/**"]
          deny:
            - {pkg: github.com/vostfs/vost/fs, desc: "imports run cmd → mount → fs → repo"}
            - {pkg: github.com/vostfs/vost/mount, desc: "imports run cmd → mount → fs → repo"}
            - {pkg: github.com/vostfs/vost/cmd, desc: "imports run cmd → mount → fs → repo"}
        fs:
          files: ["${base-path}/fs/**"]
          deny:
            - {pkg: github.com/vostfs/vost/mount, desc: "imports run cmd → mount → fs → repo"}
            - {pkg: github.com/vostfs/vost/cmd, desc: "imports run cmd → mount → fs → repo"}
        below-mount:
          files: ["${base-path}/repo/**", "${base-path}/fs/**", "${base-path}/internal/**"]
          deny:
            - {pkg: github.com/hanwen/go-fuse, desc: only mount knows FUSE}
        below-cmd:
          files: ["${base-path}/repo/**", "${base-path}/fs/**", "${base-path}/mount/**", "${base-path}/internal/**"]
          deny:
            - {pkg: github.com/vostfs/vost/cmd, desc: "imports run cmd → mount → fs → repo"}
            - {pkg: github.com/spf13/pflag, desc: only cmd knows flags}
            - {pkg: golang.org/x/term, desc: only cmd knows terminals}
        siblings:
          files: ["${base-path}/cmd/internal/**", "!${base-path}/cmd/internal/app/**"]
          deny:
            - {pkg: github.com/vostfs/vost/cmd/internal/archivecmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/filecmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/filtercmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/gitcmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/historycmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/mountcmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/packagecmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/remotecmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/repocmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/servecmd$, desc: only app imports commands}
            - {pkg: github.com/vostfs/vost/cmd/internal/uricmd$, desc: only app imports commands}
  exclusions:
    rules:
      # A deferred Close is of something that was only read. What was written is closed explicitly.
      - {linters: [errcheck], source: '^\s*defer .*\.Close\(\)$'}
formatters:
  enable: [gofmt]
