package servecmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/web"
)

func gitserveCommand() *cli.Command {
	return &cli.Command{
		Name: "gitserve", Summary: "Let git clone and fetch the repository over HTTP.",
		Help:     "A push is refused. There is no authentication: whoever reaches the port reads everything.",
		Examples: []string{"vost gitserve -p 8000    # then: git clone http://127.0.0.1:8000/ copy"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			bind := &bindFlags{}
			bind.declare(flags)
			return func(env *cli.Env, args []string) error { return runGitserve(env, bind, args) }
		},
	}
}

func runGitserve(env *cli.Env, bind *bindFlags, args []string) error {
	r, err := env.OpenFor(args)
	if err != nil {
		return err
	}
	server, err := bind.listen()
	if err != nil {
		return err
	}
	server.Log = func(e web.Exchange) {
		env.Warnf("%s - %s %s %d", e.Client(), e.Method, web.Loggable(e.URL.EscapedPath()), e.Status)
	}
	ctx := env.Interruptible()
	env.Warnf("Serving %s at %s/\nPress Ctrl+C to stop.", repositoryName(env, r), server.URL())
	if err := server.Serve(ctx, web.Git{Repository: r, Failed: reportFailure(env)}); err != nil {
		return err
	}
	env.Warnf("Stopped.")
	return nil
}
