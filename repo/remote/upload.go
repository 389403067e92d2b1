package remote

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

// UploadPack answers one step of a stateless fetch from r, as smart HTTP has them. protocol is
// the client's Git-Protocol header. A nil request asks for the opening advertisement.
// If HEAD dangles, the first branch is advertised in its place.
func UploadPack(ctx context.Context, r *repo.Repository, protocol string, request io.Reader, response io.Writer) error {
	upload := gitexec.Call{
		Command: "upload-pack", Options: []string{"--stateless-rpc", "--strict"}, Operands: []string{r.GitDir()},
		Config: []string{
			"uploadpack.hideRefs=" + strings.TrimSuffix(string(repo.PinPrefix), "/"),
			"uploadpack.allowFilter=true", "uploadpack.allowReachableSHA1InWant=true",
		},
		Env: []string{"GIT_PROTOCOL=" + protocol}, Stdin: request, Stdout: response, NoPrompt: true,
	}
	if request == nil {
		upload.Options = append(upload.Options, "--advertise-refs")
	}
	branch, err := standInForHead(r)
	if err != nil {
		return err
	}
	if branch != "" {
		// A git directory like a linked work tree's has its own HEAD, and shares all the rest.
		dir, err := os.MkdirTemp("", "vost-upload-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }() // two lines of text
		if err := errors.Join(
			os.WriteFile(filepath.Join(dir, "HEAD"), []byte("ref: "+branch+"\n"), 0o600),
			os.WriteFile(filepath.Join(dir, "commondir"), []byte(r.CommonDir()+"\n"), 0o600)); err != nil {
			return err
		}
		upload.Operands = []string{dir}
	}
	return upload.Run(ctx)
}

func standInForHead(r *repo.Repository) (repo.RefName, error) {
	if head, err := r.Refs.Head(); err != nil || !head.ID.IsZero() {
		return "", err
	}
	branches, err := r.Refs.List(repo.BranchPrefix)
	if len(branches) == 0 {
		return "", err
	}
	return branches[0].Name, nil
}
