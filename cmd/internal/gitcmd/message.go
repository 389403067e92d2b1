package gitcmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/internal/usertext"
)

const maxMessageSize = 16 << 20

// messageFlags are -m and -F.
type messageFlags struct {
	paragraphs []string
	file       string
}

func (m *messageFlags) declare(flags *pflag.FlagSet) {
	flags.StringArrayVarP(&m.paragraphs, "message", "m", nil, "the message; each further `TEXT` is a paragraph")
	flags.StringVarP(&m.file, "file", "F", "", "read the message from `FILE`, or from stdin if it is -")
}

func (m *messageFlags) given() bool { return len(m.paragraphs) > 0 || m.file != "" }

func (m *messageFlags) read(stdin io.Reader) (string, error) {
	if m.file == "" {
		return toUTF8(strings.Join(m.paragraphs, "\n\n")), nil
	}
	if len(m.paragraphs) > 0 {
		return "", errors.New("options '-m' and '-F' cannot be used together")
	}
	if m.file != "-" {
		f, err := os.Open(m.file)
		if err != nil {
			return "", err
		}
		defer f.Close()
		stdin = f
	}
	data, err := io.ReadAll(io.LimitReader(stdin, maxMessageSize+1))
	if len(data) > maxMessageSize {
		return "", fmt.Errorf("the message is longer than %d MiB", maxMessageSize>>20)
	}
	return toUTF8(string(usertext.Decode(data))), err
}

// toUTF8 reads the bytes that are not valid UTF-8 as Latin-1, as git does in a commit.
func toUTF8(text string) string {
	var out strings.Builder
	for i, r := range text {
		if _, size := utf8.DecodeRuneInString(text[i:]); size == 1 {
			r = rune(text[i])
		}
		out.WriteRune(r)
	}
	return out.String()
}

const blanks = " \t\r\n"

// tidy is git's cleanup of a message: no blanks at the end of a line, no empty
// lines at either end or in a row, and a final newline.
func tidy(message string, dropComments bool) string {
	var out strings.Builder
	gap := false
	for line := range strings.Lines(message) {
		switch line = strings.TrimRight(line, blanks); {
		case dropComments && strings.HasPrefix(line, "#"):
		case line == "":
			gap = out.Len() > 0
		case gap:
			out.WriteString("\n" + line + "\n")
			gap = false
		default:
			out.WriteString(line + "\n")
		}
	}
	return out.String()
}

// splitMessage returns the first paragraph as one line, and the rest.
func splitMessage(message string) (subject, body string) {
	for body = message; body != ""; {
		line, rest, _ := strings.Cut(body, "\n")
		switch line = strings.TrimRight(line, blanks); {
		case line == "" && subject != "":
			return subject, strings.TrimLeft(rest, "\r\n")
		case subject != "":
			subject += " " + line
		default:
			subject = line
		}
		body = rest
	}
	return subject, ""
}

func subjectOf(message string) string {
	subject, _ := splitMessage(message)
	return subject
}
