// Package web has the HTTP handlers of `vost serve` and `vost gitserve`. Both only read.
package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

const (
	headerTimeout = 30 * time.Second
	idleTimeout   = 2 * time.Minute
	// stopGrace is how long requests in progress may take once the server is told to stop.
	stopGrace = time.Second
)

// Exchange is a request that has been answered.
type Exchange struct {
	*http.Request
	Status int
	Size   string // the Content-Length, or ""
}

// Client returns the client's address.
func (e Exchange) Client() string {
	host, _, _ := net.SplitHostPort(e.RemoteAddr) // a TCP address always splits
	return host
}

// Server is a bound port.
type Server struct {
	// Header is sent with every response.
	Header http.Header
	// Log, if set, is called after each request, from any goroutine.
	Log func(Exchange)

	listener net.Listener
	host     string
}

// Listen binds a port; 0 picks a free one.
func Listen(host string, port uint16) (*Server, error) {
	address := net.JoinHostPort(strings.Trim(host, "[]"), strconv.Itoa(int(port)))
	listener, err := net.Listen("tcp", address)
	if cause, ok := errors.AsType[*net.OpError](err); ok {
		err = fmt.Errorf("Cannot listen on %s: %w", address, cause.Err)
	}
	return &Server{Header: http.Header{}, listener: listener, host: strings.Trim(host, "[]")}, err
}

// URL returns "http://HOST:PORT" with the real port.
func (s *Server) URL() string {
	_, port, _ := net.SplitHostPort(s.listener.Addr().String())
	return "http://" + net.JoinHostPort(s.host, port)
}

// Serve answers requests until ctx ends.
func (s *Server) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{
		Handler: s.wrap(handler), ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		DisableGeneralOptionsHandler: true, ErrorLog: log.New(io.Discard, "", 0),
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close()
	}
	return nil
}

func (s *Server) wrap(handler http.Handler) http.Handler {
	private := isLoopback(s.listener.Addr().String())
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		recorded := &statusRecorder{w, http.StatusOK}
		if s.Log != nil {
			defer func() { s.Log(Exchange{r, recorded.status, w.Header().Get("Content-Length")}) }()
		}
		for name, values := range s.Header {
			w.Header()[name] = values
		}
		// A page on another site can reach a loopback port by pointing its own name at it.
		if private && r.Host != "" && !isLoopback(r.Host) {
			sendText(recorded, http.StatusForbidden, "Forbidden")
			return
		}
		handler.ServeHTTP(recorded, r)
	})
}

func isLoopback(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && address.IsLoopback())
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (r *statusRecorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an http.ResponseController reach the connection.
func (r *statusRecorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client has gone
}

func sendText(w http.ResponseWriter, status int, text string) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	send(w, status, "text/plain", []byte(text))
}

// Loggable escapes what could end a log's line or field, or steer a terminal.
func Loggable(text string) string {
	quoted := strconv.QuoteToASCII(text)
	return quoted[1 : len(quoted)-1]
}
