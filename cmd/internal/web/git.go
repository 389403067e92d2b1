package web

import (
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/remote"
)

const (
	fetchService = "git-upload-pack"
	pushService  = "git-receive-pack"
	// maxFetchRequest is room for over a million wants and haves.
	maxFetchRequest = 64 << 20
)

// Git serves git's smart HTTP, for clone and fetch only.
type Git struct {
	Repository *repo.Repository
	// Failed is told why git could not answer.
	Failed func(error)
}

func (g Git) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path, service := strings.Trim(r.URL.Path, "/"), r.URL.Query().Get("service")
	protocol := r.Header.Get("Git-Protocol")
	switch {
	case path == pushService || service == pushService:
		sendText(w, http.StatusForbidden, "This server is read-only")
	case path == "info/refs" && service == fetchService && r.Method == http.MethodGet:
		out := &gitResponse{w: w, kind: "advertisement"}
		if !slices.Contains(strings.Split(protocol, ":"), "version=2") {
			out.preamble = "001e# service=" + fetchService + "\n0000"
		}
		g.upload(out, r, nil)
	case path == fetchService && r.Method == http.MethodPost:
		if request, ok := readFetchRequest(w, r); ok {
			g.upload(&gitResponse{w: w, kind: "result"}, r, request)
		}
	default:
		sendText(w, http.StatusNotFound, "Not found")
	}
}

// readFetchRequest reads the whole request first: over HTTP/1 it is gone once the answer starts.
func readFetchRequest(w http.ResponseWriter, r *http.Request) (io.Reader, bool) {
	var request strings.Builder
	var body io.Reader = r.Body
	var err error
	if strings.HasSuffix(r.Header.Get("Content-Encoding"), "gzip") {
		body, err = gzip.NewReader(body)
	}
	if err == nil {
		_, err = io.Copy(&request, io.LimitReader(body, maxFetchRequest+1))
	}
	switch {
	case err != nil:
		sendText(w, http.StatusBadRequest, "Bad request")
	case request.Len() > maxFetchRequest:
		sendText(w, http.StatusRequestEntityTooLarge, "Request too large")
	default:
		return strings.NewReader(request.String()), true
	}
	return nil, false
}

func (g Git) upload(out *gitResponse, r *http.Request, request io.Reader) {
	err := remote.UploadPack(r.Context(), g.Repository, r.Header.Get("Git-Protocol"), request, out)
	if err == nil || r.Context().Err() != nil {
		return
	}
	if g.Failed(err); !out.started {
		sendText(out.w, http.StatusInternalServerError, "Internal server error")
	}
}

// gitResponse holds its headers back until git has something to say, and then passes each write
// on at once, since progress and keep-alives are small.
type gitResponse struct {
	w              http.ResponseWriter
	kind, preamble string
	started        bool
}

func (g *gitResponse) Write(p []byte) (int, error) {
	if !g.started {
		g.started = true
		g.w.Header().Set("Content-Type", "application/x-"+fetchService+"-"+g.kind)
		g.w.Header().Set("Cache-Control", "no-cache")
		if _, err := io.WriteString(g.w, g.preamble); err != nil {
			return 0, err
		}
	}
	n, err := g.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, http.NewResponseController(g.w).Flush()
}
