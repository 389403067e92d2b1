// Package gitserver serves repositories on loopback with git's own servers, for tests and the
// benchmark, behind a link that can be slow, down or silent.
package gitserver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// Protocol is a URL scheme.
type Protocol string

// The protocols: `git daemon`, and `git http-backend`.
const (
	Daemon Protocol = "git"
	HTTP   Protocol = "http"
)

// Options shape a Server.
type Options struct {
	Protocol Protocol
	// Root is the directory that holds the repositories. All may be fetched from and pushed to.
	Root string
	// RoundTrip is added to each exchange, and to making a connection.
	RoundTrip time.Duration
	// BytesPerSecond limits each connection, if it is set.
	BytesPerSecond int
	// Login is the "user:password" that HTTP demands, if any.
	Login string
}

// Server is a git server and the link to it.
type Server struct {
	*link
	options  Options
	listener net.Listener
	stop     context.CancelFunc
	work     sync.WaitGroup
}

func listen() (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }

// Start starts a server. The caller must call Close.
func Start(options Options) (*Server, error) {
	git, err := exec.LookPath("git")
	if err != nil {
		return nil, err
	}
	s := &Server{options: options}
	if s.listener, err = listen(); err != nil {
		return nil, err
	}
	if s.link, err = newLink(s.listener.Addr().String(), options.RoundTrip/2, options.BytesPerSecond); err != nil {
		return nil, errors.Join(err, s.listener.Close())
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	if options.Protocol == HTTP {
		server := &http.Server{Handler: s.backend(git), ErrorLog: quiet}
		s.work.Go(func() { _ = server.Serve(s.listener) }) // until the listener is closed
	} else {
		s.work.Go(func() { s.daemon(ctx, git) })
	}
	return s, nil
}

// quiet takes the complaints about connections that an outage cuts.
var quiet = log.New(io.Discard, "", 0)

// URL returns the URL of a repository in the root.
func (s *Server) URL(name string) string {
	return string(s.options.Protocol) + "://" + s.front.Addr().String() + "/" + name
}

// Close ends the server and the processes that it started.
func (s *Server) Close() error {
	err := errors.Join(s.link.close(), s.listener.Close())
	s.stop()
	s.work.Wait()
	return err
}

// daemon starts `git daemon` for each connection, as inetd does, so no port has to be guessed.
func (s *Server) daemon(ctx context.Context, git string) {
	for {
		conn, err := s.listener.Accept()
		if err != nil {
			return
		}
		s.work.Go(func() {
			defer conn.Close()
			socket, err := conn.(*net.TCPConn).File()
			if err != nil {
				return
			}
			defer socket.Close()
			cmd := exec.CommandContext(ctx, git, "daemon", "--inetd", "--log-destination=none", "--export-all", "--enable=receive-pack",
				"--base-path="+s.options.Root)
			cmd.Stdin, cmd.Stdout = socket, socket
			_ = cmd.Run() // the client sees any failure
		})
	}
}

func (s *Server) backend(git string) http.HandlerFunc {
	env := []string{"GIT_PROJECT_ROOT=" + s.options.Root, "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=test"}
	for _, variable := range os.Environ() {
		if strings.HasPrefix(variable, "GIT_CONFIG") {
			env = append(env, variable)
		}
	}
	backend := &cgi.Handler{Path: git, Args: []string{"http-backend"}, Env: env, Logger: quiet, Stderr: io.Discard}
	return func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); s.options.Login != "" && user+":"+password != s.options.Login {
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		// CGI needs the length, which git leaves out of a large request.
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		backend.ServeHTTP(w, r)
	}
}
