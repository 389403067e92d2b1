package packagecmd

import (
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

// candidate is a word that could be meant. One that ends in '/' or ':' is to be continued.
type candidate struct{ word, about string }

// completer is what the words before the cursor have said.
type completer struct {
	env    *cli.Env
	path   []*cli.Command
	flags  *pflag.FlagSet
	values map[string]string // of the flags, by long name
	found  []candidate
	files  bool // a local file would do too
}

// complete returns the candidates for the last of words, and whether a local file would do too.
// It never fails: what cannot be read offers nothing.
func complete(env *cli.Env, words []string) ([]candidate, bool) {
	if len(words) < 2 {
		return nil, false
	}
	c := &completer{env: env, values: map[string]string{}}
	c.enter(env.Root())
	if words[0] == "minigit" || strings.HasSuffix(words[0], "/minigit") {
		c.enterNamed("git")
	}
	var waiting *pflag.Flag // for its value
	flagsOver := false
	for _, word := range words[1 : len(words)-1] {
		switch {
		case waiting != nil:
			c.values[waiting.Name], waiting = word, nil
		case word == "--":
			flagsOver = true
		case strings.HasPrefix(word, "-") && !flagsOver:
			waiting = c.readFlag(word)
		default:
			c.enterNamed(word)
		}
	}
	word, lead := words[len(words)-1], ""
	if name, value, ok := strings.Cut(word, "="); ok && waiting == nil && !flagsOver && strings.HasPrefix(name, "--") {
		waiting, lead, word = c.flags.Lookup(name[2:]), name+"=", value
	}
	switch {
	case waiting != nil:
		c.flagValue(waiting)
	case lead != "":
	case strings.HasPrefix(word, "-") && !flagsOver:
		c.flagNames()
	default:
		c.operand(word)
	}
	return c.matching(lead, word), c.files
}

func (c *completer) enter(command *cli.Command) {
	c.path = append(c.path, command)
	c.flags = cli.Flags(c.path)
}

func (c *completer) command() *cli.Command { return c.path[len(c.path)-1] }

func (c *completer) enterNamed(name string) {
	for _, sub := range c.command().Sub {
		if sub.Name == name || slices.Contains(sub.Aliases, name) {
			c.enter(sub)
			return
		}
	}
}

// readFlag returns the flag whose value is the next word, if any.
func (c *completer) readFlag(word string) *pflag.Flag {
	if long, ok := strings.CutPrefix(word, "--"); ok {
		name, value, given := strings.Cut(long, "=")
		if f := c.flags.Lookup(name); f != nil && f.NoOptDefVal == "" && !given {
			return f
		}
		c.values[name] = value
		return nil
	}
	for i := 1; i < len(word); i++ {
		if f := c.flags.ShorthandLookup(word[i : i+1]); f != nil && f.NoOptDefVal == "" {
			if c.values[f.Name] = word[i+1:]; i+1 == len(word) {
				return f
			}
			break
		}
	}
	return nil
}

func (c *completer) add(word, about string) { c.found = append(c.found, candidate{word, about}) }

func (c *completer) flagNames() {
	c.flags.VisitAll(func(f *pflag.Flag) {
		if _, usage := pflag.UnquoteUsage(f); !f.Hidden {
			c.add("--"+f.Name, usage)
		}
	})
}

// flagValue goes by the placeholder that the help shows.
func (c *completer) flagValue(f *pflag.Flag) {
	switch placeholder, _ := pflag.UnquoteUsage(f); {
	case strings.Contains(placeholder, "|"):
		c.choices(placeholder)
	case placeholder == "BRANCH":
		c.refs("", repo.BranchPrefix)
	case placeholder == "REF", placeholder == "COMMIT":
		c.refs("", anyRef...)
	default:
		c.files = true
	}
}

func (c *completer) choices(list string) {
	for choice := range strings.SplitSeq(list, "|") {
		c.add(choice, "")
	}
}

// operand goes by the command, and by the placeholders of its usage line.
func (c *completer) operand(word string) {
	command := c.command()
	for _, sub := range command.Sub {
		if !sub.Hidden {
			c.add(sub.Name, sub.Summary)
		}
	}
	takes := func(placeholders ...string) bool {
		return slices.ContainsFunc(placeholders, func(p string) bool { return strings.Contains(command.Args, p) })
	}
	if len(command.Sub) > 0 || command.Args == "" {
		return
	}
	switch top := c.path[1].Name; {
	case command.Args == shells:
		c.choices(shells)
	case top == "branch":
		c.refs("", repo.BranchPrefix)
	case top == "tag":
		c.refs("", repo.TagPrefix)
	case slices.Contains([]string{"cat", "ls", "rm", "write", "hash", "log", "diff"}, top):
		c.addresses(word)
		c.treePaths("", "", word)
	case slices.Contains([]string{"cp", "mv", "sync", "cmp"}, top):
		c.addresses(word)
		c.files = true
	case takes("OBJECT", "TREE-ISH") && strings.Contains(word, ":"):
		c.addresses(word)
	case takes("REV", "REF", "COMMIT", "OBJECT", "TREE-ISH", "START"):
		c.refs("", anyRef...)
		c.files = takes("PATH")
	default:
		c.files = true
	}
}

// matching keeps the candidates that continue word. A shell offers local files only if there are
// none, so otherwise those are added here.
func (c *completer) matching(lead, word string) (found []candidate) {
	keep := func() {
		for _, one := range c.found {
			if strings.HasPrefix(one.word, word) && !strings.ContainsFunc(one.word, unicode.IsControl) {
				found = append(found, candidate{lead + one.word, one.about})
			}
		}
		c.found = nil
	}
	if keep(); len(found) > 0 && c.files {
		c.localFiles(word)
		keep()
	}
	return found
}
