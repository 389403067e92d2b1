package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo/ignore"
)

const (
	maxConfigSize   = 16 << 20
	maxIncludeDepth = 10
	maxConfigFiles  = 1000
)

// Config returns the configuration as of Open, or of the last ReloadConfig.
func (r *Repository) Config() *Config { return r.config.Load() }

// ReloadConfig reads the configuration again. After an error the old one stays.
func (r *Repository) ReloadConfig() error {
	l := configLoader{repository: r}
	var outer []string
	if off, _ := strconv.ParseBool(os.Getenv("GIT_CONFIG_NOSYSTEM")); !off {
		outer = append(outer, cmp.Or(os.Getenv("GIT_CONFIG_SYSTEM"), "/etc/gitconfig"))
	}
	if global, ok := os.LookupEnv("GIT_CONFIG_GLOBAL"); ok {
		outer = append(outer, global)
	} else {
		outer = append(outer, userFile("config"), expandHome("~/.gitconfig"))
	}
	for _, path := range outer {
		// Like git, pass over another user's files, as after su.
		if err := l.load(path, 0); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	if err := l.load(filepath.Join(r.CommonDir(), "config"), 0); err != nil {
		return err
	}
	if own, _ := l.config.Bool("extensions.worktreeConfig", false); own {
		if err := l.load(filepath.Join(r.GitDir(), "config.worktree"), 0); err != nil {
			return err
		}
	}
	count, _ := strconv.Atoi(os.Getenv("GIT_CONFIG_COUNT"))
	for i := range min(count, maxConfigFiles) {
		s := ConfigKey(os.Getenv("GIT_CONFIG_KEY_" + strconv.Itoa(i))).split()
		s.value = os.Getenv("GIT_CONFIG_VALUE_" + strconv.Itoa(i))
		l.config.settings = append(l.config.settings, s)
	}
	r.config.Store(&l.config)
	return nil
}

// ExcludeFiles lists the ignore files that apply to every directory, weakest first:
// core.excludesFile and info/exclude. They need not exist.
func (r *Repository) ExcludeFiles() []string {
	return []string{cmp.Or(r.Config().Path("core.excludesFile"), userFile("ignore")), filepath.Join(r.CommonDir(), "info", "exclude")}
}

func userFile(name string) string {
	return filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), expandHome("~/.config")), "git", name)
}

func expandHome(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		return os.Getenv("HOME") + "/" + rest
	}
	return path
}

func readConfigFile(path string) ([]setting, error) {
	data, err := usertext.ReadFile(path, maxConfigSize)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	settings, err := parseConfig(data)
	if err != nil {
		return nil, fmt.Errorf("%w in %s", err, path)
	}
	return settings, nil
}

type configLoader struct {
	repository *Repository
	config     Config
	files      int
}

func (l *configLoader) load(path string, depth int) error {
	if l.files++; depth > maxIncludeDepth || l.files > maxConfigFiles {
		return fail(ErrLimit, "config includes nest more than %d deep, or name more than %d files, at %s", maxIncludeDepth, maxConfigFiles, path)
	}
	settings, err := readConfigFile(path)
	if err != nil {
		return err
	}
	dir := filepath.Dir(path)
	for _, s := range settings {
		l.config.settings = append(l.config.settings, s)
		if s.name == "path" && s.value != "" && (s.key() == "include.path" || (s.section == "includeif" && l.applies(s.subsection, dir))) {
			if err := l.load(resolvePath(dir, expandHome(s.value)), depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// applies evaluates the condition of an includeIf in a file of dir.
func (l *configLoader) applies(condition, dir string) bool {
	kind, pattern, _ := strings.Cut(condition, ":")
	if strings.HasSuffix(pattern, "/") {
		pattern += "**"
	}
	subject := l.repository.GitDir()
	switch kind {
	case "onbranch":
		head, err := l.repository.Refs.Symbolic(HEAD)
		return err == nil && head.IsBranch() && ignore.Wildmatch(pattern, head.Short(), ignore.Pathname)
	case "gitdir", "gitdir/i":
		if pattern = expandHome(pattern); strings.HasPrefix(pattern, "./") {
			pattern = dir + pattern[1:]
		} else if !filepath.IsAbs(pattern) {
			pattern = "**/" + pattern
		}
		if kind == "gitdir/i" {
			pattern, subject = strings.ToLower(pattern), strings.ToLower(subject)
		}
		return ignore.Wildmatch(pattern, subject, ignore.Pathname)
	}
	return false
}
