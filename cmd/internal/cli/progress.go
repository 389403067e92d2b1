package cli

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const (
	// progressDelay keeps the bar from flashing by in a command that is quick.
	progressDelay    = 500 * time.Millisecond
	progressInterval = 100 * time.Millisecond
	progressBarWidth = 24
)

// Progress is a bar on Stderr for work that is measured in files and bytes. It shows only on a
// terminal, and only once the work has taken a while. It is safe for concurrent use.
type Progress struct {
	env                   *Env
	label                 string
	files, bytes          atomic.Int64
	totalFiles, totalSize atomic.Int64

	mu      sync.Mutex
	timer   *time.Timer // guarded by mu; nil when nothing more will be drawn
	visible bool        // guarded by mu
}

// Progress starts a bar. The caller must call Stop before it prints anything.
func (e *Env) Progress(label string) *Progress {
	p := &Progress{env: e, label: label}
	if IsTerminal(e.Stderr) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.timer = time.AfterFunc(progressDelay, p.draw)
	}
	return p
}

// Expect adds to the work that is to be done. Without any, only what is done is shown.
func (p *Progress) Expect(files, bytes int64) {
	p.totalFiles.Add(files)
	p.totalSize.Add(bytes)
}

// Advance adds to the work that is done.
func (p *Progress) Advance(files, bytes int64) {
	p.files.Add(files)
	p.bytes.Add(bytes)
}

// Write counts data as done, for use with io.TeeReader and io.MultiWriter.
func (p *Progress) Write(data []byte) (int, error) {
	p.Advance(0, int64(len(data)))
	return len(data), nil
}

// Stop erases the bar. It may be called again.
func (p *Progress) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
	}
	if p.visible {
		fmt.Fprint(p.env.Stderr, "\r\x1b[K")
	}
	p.timer, p.visible = nil, false
}

func (p *Progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	line := p.line()
	// A line that wraps cannot be erased with a carriage return.
	if width, _, err := term.GetSize(int(p.env.Stderr.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprintf(p.env.Stderr, "\r%s\x1b[K", line)
	p.visible = true
	p.timer.Reset(progressInterval)
}

func (p *Progress) line() string {
	files, bytes, totalFiles, totalSize := p.files.Load(), p.bytes.Load(), p.totalFiles.Load(), p.totalSize.Load()
	parts := []string{p.label}
	done, total := bytes, totalSize
	if total == 0 {
		done, total = files, totalFiles
	}
	if total > 0 {
		share := min(float64(done)/float64(total), 1)
		parts = append(parts, fmt.Sprintf("[%-*s] %3.0f%%", progressBarWidth, strings.Repeat("=", int(share*progressBarWidth)), 100*share))
	}
	if totalFiles > 1 {
		parts = append(parts, fmt.Sprintf("%d/%d files", files, totalFiles))
	} else if files > 1 {
		parts = append(parts, fmt.Sprintf("%d files", files))
	}
	if bytes > 0 {
		parts = append(parts, fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)))
	}
	return strings.Join(parts, "  ")
}
