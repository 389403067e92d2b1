package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

type choice[T ~string] struct {
	value   *T
	allowed []T
}

// Choice declares a flag whose value must be one of allowed. It keeps value's initial content
// as the default.
func Choice[T ~string](flags *pflag.FlagSet, value *T, name, usage string, allowed ...T) {
	flags.Var(choice[T]{value, allowed}, name, usage)
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return c.join("|") }

func (c choice[T]) Set(text string) error {
	if !slices.Contains(c.allowed, T(text)) {
		return fmt.Errorf("'%s' is not one of '%s'.", text, c.join("', '"))
	}
	*c.value = T(text)
	return nil
}

func (c choice[T]) join(separator string) string {
	names := make([]string, len(c.allowed))
	for i, name := range c.allowed {
		names[i] = string(name)
	}
	return strings.Join(names, separator)
}
