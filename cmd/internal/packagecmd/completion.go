package packagecmd

import (
	"embed"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
)

//go:embed scripts
var scripts embed.FS

const shells = "bash|zsh|fish"

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Args: shells, Summary: "Print a shell's completion script.",
		Help: "It completes commands, options, refs, and paths in the repository. Packages install it by themselves.",
		Examples: []string{
			"source <(vost completion bash)      # in ~/.bashrc",
			"source <(vost completion zsh)       # in ~/.zshrc, after compinit",
			"vost completion fish | source       # in ~/.config/fish/config.fish",
		},
		Setup: func(*pflag.FlagSet) cli.Run {
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args, "SHELL"); err != nil {
					return err
				}
				script, err := scripts.ReadFile("scripts/vost." + args[0])
				if err != nil {
					return cli.Usagef("'%s' is not one of %s.", args[0], shells)
				}
				env.Printf("%s", script)
				return nil
			}
		},
	}
}

// completeCommand answers the scripts. Exit code 3 leaves the word to the shell's file completion.
func completeCommand() *cli.Command {
	return &cli.Command{
		Name: "complete", Args: "LINE", Hidden: true, Summary: "Print what the last word of a command line can become.",
		Setup: func(flags *pflag.FlagSet) cli.Run {
			tail := flags.String("bash", "", "print what replaces this `TAIL` of the word, quoted, in place of words and their descriptions")
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args, "LINE"); err != nil {
					return err
				}
				words, quote := splitWords(args[0])
				found, files := complete(env, words)
				if len(found) == 0 && files {
					return cli.Exit(3)
				}
				for _, c := range found {
					if flags.Changed("bash") {
						env.Printf("%s\n", forBash(c.word, words[len(words)-1], *tail, quote))
					} else {
						env.Printf("%s\t%s\n", c.word, c.about)
					}
				}
				return nil
			}
		},
	}
}

// splitWords reads a command line that ends at the cursor. The last word, perhaps empty, is the
// one being typed, and open is the quote that it stands in, if any.
func splitWords(line string) (words []string, open byte) {
	var word []byte
	started := false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\\' && open != '\'' && i+1 < len(line):
			i++
			word = append(word, line[i])
		case c == open:
			open = 0
		case open == 0 && (c == '\'' || c == '"'):
			open = c
		case open == 0 && (c == ' ' || c == '\t' || c == '\n'):
			if started {
				words = append(words, string(word))
			}
			word, started = nil, false
			continue
		default:
			word = append(word, c)
		}
		started = true
	}
	return append(words, string(word)), open
}

// forBash returns the text for the command line. Bash replaces only the tail of a word, after the
// last ':' or '=' or an open quote, and quotes nothing by itself.
func forBash(candidate, word, tail string, open byte) string {
	special := " \t\\'\"`$&|;<>()[]{}*?!#"
	if open != 0 {
		tail = string(open) + tail
	}
	typed, _ := splitWords(tail)
	text := candidate[max(len(word)-len(typed[len(typed)-1]), 0):]
	switch open {
	case '\'':
		return strings.ReplaceAll(text, "'", `'\''`)
	case '"':
		special = "\\\"`$"
	}
	var out []byte
	for _, c := range []byte(text) {
		if strings.IndexByte(special, c) >= 0 {
			out = append(out, '\\')
		}
		out = append(out, c)
	}
	return string(out)
}
