package mount

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// pieceSize is the most content that follows one response.
const pieceSize = 256 << 10

// sendPending sends a branch's pending changes, and then their content. The branch keeps that
// content meanwhile, so a command that stops reading is cut off, as is any when the mount ends.
func (f *filesystem) sendPending(conn *net.UnixConn, req request) error {
	t, err := f.locate(req.Path)
	if err != nil {
		return err
	}
	defer context.AfterFunc(f.running, func() { _ = conn.Close() })() // the next write reports it
	held := map[repo.Path]bool{}
	if !req.Flush.All {
		t.live.AwaitCloses()
		status, err := t.live.Status()
		if err != nil {
			return err
		}
		for _, file := range status.Held {
			held[file.Path] = true
		}
	}
	return t.live.Pending(func(base repo.ID, files []fs.PendingFile) error {
		files = slices.DeleteFunc(files, func(file fs.PendingFile) bool { return held[file.Path] })
		list := &pendingList{Base: base}
		for _, file := range files {
			change := pendingChange{Path: file.Path, Mode: file.Mode, ID: file.ID}
			if file.Content != nil {
				change.Size = file.Content.Size()
			}
			list.Changes = append(list.Changes, change)
		}
		if err := sendPart(conn, response{Pending: list}, nil); err != nil {
			return err
		}
		return sendContent(conn, files)
	})
}

func sendContent(conn *net.UnixConn, files []fs.PendingFile) error {
	buffer := make([]byte, pieceSize)
	for _, file := range files {
		if file.Content == nil {
			continue
		}
		for left := file.Content.Size(); left > 0; left -= pieceSize {
			piece := buffer[:min(left, pieceSize)]
			if _, err := io.ReadFull(file.Content, piece); err != nil {
				return fmt.Errorf("%s: %w", file.Path, err)
			}
			if err := sendPart(conn, response{Follows: len(piece)}, piece); err != nil {
				return err
			}
		}
	}
	return nil
}

// sendPart makes a single write, so that no heartbeat lands inside the content. After a failure
// it closes conn, since whatever came next would be taken for the rest.
func sendPart(conn *net.UnixConn, head response, content []byte) error {
	var part bytes.Buffer
	if err := writeMessage(&part, head); err != nil {
		return err
	}
	if err := writeInTime(conn, append(part.Bytes(), content...)); err != nil {
		return errors.Join(err, conn.Close())
	}
	return nil
}
