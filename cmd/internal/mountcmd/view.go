package mountcmd

import (
	"strings"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo/filter"
)

// parseViews reads the values of --view, before anything is created or started.
func parseViews(values []string) (map[string]string, error) {
	views := map[string]string{}
	for _, value := range values {
		name, text, found := strings.Cut(value, "=")
		if !found {
			return nil, cli.Usagef("Invalid value for '--view': '%s' is not NAME=FILTER.", value)
		}
		if err := filter.CheckViewName(name); err != nil {
			return nil, err
		}
		if _, err := filter.Parse(text); err != nil {
			return nil, err
		}
		views[name] = text
	}
	return views, nil
}
