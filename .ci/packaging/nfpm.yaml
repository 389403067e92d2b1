# .ci/package runs nfpm on this, in a directory that holds the files laid out as under /usr.
name: vost
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: vcs
priority: optional
maintainer: vost <vost@localhost>
license: Apache-2.0
description: |
  mount a git repository as a directory
  Writes become commits, history is a path, and plain git accepts the result.
depends: [fuse3]
recommends: [git]
contents:
  - {src: bin, dst: /usr/bin, type: tree}
  - {src: lib, dst: /usr/lib, type: tree}
  - {src: share, dst: /usr/share, type: tree}
  # mount(8) looks for helpers only here.
  - {src: sbin/*, dst: /sbin/}
