package web

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/vostfs/vost/repo"
)

// unchanged sets the ETag, and answers 304 if the client already has it.
func (p reply) unchanged(id repo.ID) bool {
	tag := `"` + id.String() + `"`
	p.w.Header()["ETag"] = []string{tag} // Set would spell it "Etag"
	p.w.Header().Set("Cache-Control", p.CacheControl)
	for known := range strings.SplitSeq(strings.Join(p.r.Header.Values("If-None-Match"), ","), ",") {
		if known = strings.TrimSpace(known); known == "*" || strings.TrimPrefix(known, "W/") == tag {
			p.w.WriteHeader(http.StatusNotModified)
			return true
		}
	}
	return false
}

func (p reply) file(at place, path repo.Path, id repo.ID) error {
	size, err := p.Repository.Objects.Size(id)
	switch {
	case errors.Is(err, repo.ErrNotFound) && p.Upstream != "":
		return p.missingBlob(id.String())
	case err != nil:
		return err
	case p.MaxFileSize > 0 && size > p.MaxFileSize:
		return refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("File too large: %s (%d bytes, limit %d bytes)", path, size, p.MaxFileSize)}
	case p.unchanged(id):
		return nil
	case p.wantsJSON():
		return sendJSON(p.w, struct {
			Path repo.Path `json:"path"`
			Ref  string    `json:"ref"`
			Size int64     `json:"size"`
			Hash repo.ID   `json:"hash"`
			Type string    `json:"type"`
		}{path, at.ref, size, id, "file"})
	}
	return p.sendBlob(id, contentType(path.Base()))
}

func (p reply) blob(hash string) error {
	objects := p.Repository.Objects
	id, err := repo.ParseID(hash)
	if err != nil || len(hash) != 2*objects.Format().Size() {
		return notFound("Invalid blob hash: %s", hash)
	}
	kind, err := objects.Type(id)
	if errors.Is(err, repo.ErrNotFound) || (err == nil && kind != repo.BlobType) {
		return p.missingBlob(hash)
	}
	size, sizeErr := objects.Size(id)
	if err = errors.Join(err, sizeErr); err != nil || p.unchanged(id) {
		return err
	}
	if p.wantsJSON() {
		return sendJSON(p.w, struct {
			Hash repo.ID `json:"hash"`
			Size int64   `json:"size"`
			Type string  `json:"type"`
		}{id, size, "blob"})
	}
	return p.sendBlob(id, binaryType)
}

func (p reply) missingBlob(hash string) error {
	if p.Upstream == "" {
		return notFound("Blob not found: %s", hash)
	}
	p.w.Header().Set("Location", strings.TrimRight(p.Upstream, "/")+"/"+blobRoute+hash)
	sendText(p.w, http.StatusFound, "")
	return nil
}

func (p reply) sendBlob(id repo.ID, contentType string) error {
	blob, err := p.Repository.Objects.Open(id)
	if err != nil {
		return err
	}
	defer blob.Close()
	header, status := p.w.Header(), http.StatusOK
	start, length, partial := parseRange(p.r.Header.Get("Range"), blob.Size())
	if version := p.r.Header.Get("If-Range"); partial && (version == "" || version == `"`+id.String()+`"`) {
		status = http.StatusPartialContent
		header.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", start, start+length-1, blob.Size()))
	} else {
		start, length = 0, blob.Size()
	}
	header.Set("Accept-Ranges", "bytes")
	header.Set("Content-Type", contentType)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Length", strconv.FormatInt(length, 10))
	if p.w.WriteHeader(status); p.r.Method == http.MethodHead {
		return nil
	}
	// The status has gone out, so the client learns of a failure from the body being short.
	if _, err := io.Copy(p.w, io.NewSectionReader(blob, start, length)); errors.Is(err, repo.ErrCorrupt) {
		p.Failed(err)
	}
	return nil
}

// parseRange reads one range, clamped to size. Anything else, or one that is empty, is not ok.
func parseRange(header string, size int64) (start, length int64, ok bool) {
	spec, inBytes := strings.CutPrefix(header, "bytes=")
	from, to, dashed := strings.Cut(strings.TrimSpace(spec), "-")
	if !inBytes || !dashed || from+to == "" || strings.Trim(from+to, "0123456789") != "" {
		return 0, 0, false
	}
	number := func(digits string) int64 {
		n, err := strconv.ParseInt(digits, 10, 64)
		if err != nil { // absent, or too large
			return math.MaxInt64
		}
		return n
	}
	start, last := number(from), min(number(to), size-1)
	if from == "" {
		start, last = size-min(number(to), size), size-1
	}
	return start, last - start + 1, start <= last
}
