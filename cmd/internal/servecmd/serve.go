package servecmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/cmd/internal/web"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

type serveOptions struct {
	bindFlags
	flags                       *pflag.FlagSet
	snap                        *storeflags.Snap
	all, cors, open, quiet      bool
	noCache, immutable          bool
	maxAge, maxFileSize         int
	basePath, upstream, logFile string
}

func serveCommand() *cli.Command {
	return &cli.Command{
		Name: "serve", Summary: "Serve files over HTTP, read-only.",
		Help: `Each request sees the branch as it is then. "Accept: application/json" gives JSON in place of bytes
and pages. There is no authentication, and /_/blobs/HASH serves any blob of the repository.`,
		Examples: []string{"vost serve --open", "vost serve --all -p 0    # every branch and tag, on a free port"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &serveOptions{flags: flags, snap: storeflags.SnapFlags(flags)}
			o.declare(flags)
			flags.BoolVar(&o.all, "all", false, "serve every branch and tag, at /REF/PATH")
			flags.StringVar(&o.basePath, "base-path", "", "put all routes and links under `PREFIX`")
			flags.BoolVar(&o.cors, "cors", false, "let pages of any origin read the responses")
			flags.BoolVar(&o.noCache, "no-cache", false, "tell clients to store nothing")
			flags.BoolVar(&o.immutable, "immutable", false, "tell clients to cache for a year")
			flags.IntVar(&o.maxAge, "max-age", 0, "tell clients to cache for `N` seconds")
			flags.IntVar(&o.maxFileSize, "max-file-size", 250, "refuse files over `MB` MiB; 0 is no limit")
			flags.StringVar(&o.upstream, "upstream", "", "redirect a missing blob to the server at `URL`")
			flags.BoolVar(&o.open, "open", false, "open a browser")
			flags.BoolVarP(&o.quiet, "quiet", "q", false, "print no access log")
			flags.StringVar(&o.logFile, "log-file", "", "append the access log to `FILE`")
			return o.run
		},
	}
}

func (o *serveOptions) cacheControl() string {
	switch {
	case o.noCache:
		return "no-store"
	case o.immutable:
		return "public, immutable, max-age=31536000"
	case o.flags.Changed("max-age"):
		return fmt.Sprintf("public, max-age=%d", o.maxAge)
	}
	return "no-cache"
}

// site returns the handler, and the words that describe what it serves.
func (o *serveOptions) site(env *cli.Env, r *repo.Repository) (site *web.Site, mode string, err error) {
	if o.maxAge < 0 || o.maxFileSize < 0 {
		return nil, "", cli.Usagef("--max-age and --max-file-size cannot be negative.")
	}
	site = &web.Site{
		Repository: r, All: o.all, BasePath: strings.TrimSuffix("/"+strings.Trim(o.basePath, "/"), "/"), CacheControl: o.cacheControl(),
		MaxFileSize: min(int64(o.maxFileSize), 1<<40) << 20, Upstream: o.upstream, Failed: reportFailure(env),
	}
	if o.all && o.snap.Filter != "" {
		return nil, "", errors.New("--all cannot be combined with --filter")
	} else if o.all && o.snap.Chooses() {
		return nil, "", errors.New("--all cannot be combined with --ref, --path, --match, --before, or --back")
	} else if o.all {
		return site, "multi-ref", nil
	}
	if site.Selector, err = o.snap.Selector(address.Address{}); err != nil {
		return nil, "", err
	}
	ref, err := site.Selector.Select(r)
	if mode = "branch " + cmp.Or(o.snap.Ref, ref.Name.Short()) + " (live)"; o.snap.Back > 0 {
		mode += fmt.Sprintf(" ~%d", o.snap.Back)
	}
	return site, mode, err
}

func (o *serveOptions) run(env *cli.Env, args []string) error {
	r, err := env.OpenFor(args)
	if err != nil {
		return err
	}
	site, mode, err := o.site(env, r)
	if err != nil {
		return err
	}
	var logs []*os.File
	if !o.quiet {
		logs = append(logs, env.Stderr)
	}
	if o.logFile != "" {
		file, err := os.OpenFile(o.logFile, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		defer file.Close()
		logs = append(logs, file)
	}
	server, err := o.listen()
	if err != nil {
		return err
	}
	server.Log = func(e web.Exchange) { logAccess(e, logs, site.Failed) }
	if o.cors {
		for _, name := range []string{"Allow-Origin", "Allow-Methods", "Allow-Headers", "Expose-Headers"} {
			server.Header.Set("Access-Control-"+name, "*")
		}
	}
	ctx, url := env.Interruptible(), server.URL()+web.EscapePath(site.BasePath)+"/"
	env.Warnf("INFO: Serving %s (%s) at %s\nINFO: Press Ctrl+C to stop.", repositoryName(env, r), mode, url)
	if o.open {
		go openBrowser(env, url)
	}
	if err := server.Serve(ctx, site); err != nil {
		return err
	}
	env.Warnf("INFO: Stopped.")
	return nil
}

func logAccess(e web.Exchange, logs []*os.File, failed func(error)) {
	line := fmt.Sprintf("%s - - [%s] \"%s\" %d %s\n", e.Client(), time.Now().UTC().Format("02/Jan/2006:15:04:05 -0700"),
		web.Loggable(e.Method+" "+e.RequestURI+" "+e.Proto), e.Status, cmp.Or(e.Size, "-"))
	for _, log := range logs {
		if _, err := log.WriteString(line); err != nil {
			failed(err)
		}
	}
}

func openBrowser(env *cli.Env, url string) {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	if err := exec.Command(cmp.Or(os.Getenv("BROWSER"), opener), url).Run(); err != nil {
		env.Warnf("WARNING: Cannot open a browser: %v", err)
	}
}
