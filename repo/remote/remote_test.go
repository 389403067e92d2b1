package remote_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo/remote"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestURLsPrintWithoutCredentials(t *testing.T) {
	for url, want := range map[string]string{
		"https://me:p@ss@localhost/a@b.git": "https://localhost/a@b.git",
		"https://token@localhost:8/r":       "https://localhost:8/r",
		"http://[::1]:8/r?token=abc":        "http://[::1]:8/r",
		"ssh://me:pass@localhost/r":         "ssh://localhost/r",
		"ssh://git@localhost/r":             "ssh://git@localhost/r",
		"git@localhost:r.git":               "git@localhost:r.git",
		"./a:b":                             "./a:b",
	} {
		if m, err := remote.New(url); err != nil || m.String() != want {
			t.Errorf("%s prints as %s (%v)", url, m, err)
		}
	}
}

func TestNoPromptFailsWhereGitWouldAskAndShowsNoCredential(t *testing.T) {
	testenv.Need(t, "git")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
		w.WriteHeader(http.StatusUnauthorized)
	}))
	defer server.Close()
	for credentials, want := range map[string]string{"": "prompts disabled", "s3cret@": "prompts disabled", "me:s3cret@": "Authentication failed"} {
		m, err := remote.New(strings.Replace(server.URL, "//", "//"+credentials, 1))
		if err != nil {
			t.Fatal(err)
		}
		m.NoPrompt = true
		if _, err = m.List(t.Context(), nil); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("with %q: %v", credentials, err)
		}
	}
}
