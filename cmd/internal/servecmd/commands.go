// Package servecmd has the commands that serve a repository over HTTP.
package servecmd

import (
	"cmp"
	"math"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/web"
	"github.com/vostfs/vost/repo"
)

// Commands returns the package's commands.
func Commands() []*cli.Command { return cli.In("Servers", serveCommand(), gitserveCommand()) }

// bindFlags say where a server listens.
type bindFlags struct {
	host string
	port int
}

func (b *bindFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&b.host, "host", "127.0.0.1", "the `ADDRESS` to listen on")
	flags.IntVarP(&b.port, "port", "p", 8000, "the `PORT` to listen on; 0 picks a free one")
}

func (b *bindFlags) listen() (*web.Server, error) {
	if b.port < 0 || b.port > math.MaxUint16 {
		return nil, cli.Usagef("Invalid value for '--port': %d is not between 0 and %d.", b.port, math.MaxUint16)
	}
	// An unset shell variable must not open the repository to the network.
	if b.host == "" {
		return nil, cli.Usagef("Invalid value for '--host': it is empty; 0.0.0.0 is every address.")
	}
	return web.Listen(b.host, uint16(b.port))
}

func repositoryName(env *cli.Env, r *repo.Repository) string {
	return cmp.Or(env.NamedRepo(), r.GitDir())
}

func reportFailure(env *cli.Env) func(error) {
	return func(err error) { env.Warnf("ERROR: %s", web.Loggable(err.Error())) }
}
