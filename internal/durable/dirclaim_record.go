package durable

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
)

const (
	maxRecordSize = 4096
	// writtenWithin is the most seconds between the creation of a record and its last change.
	writtenWithin = 30
)

// holderRecord is the content of a claimed directory's holder file.
type holderRecord struct {
	Host string    `json:"host"`
	Mark Mark      `json:"mark"`
	File fileStamp `json:"file"` // of the record itself, when it was created
}

// fileStamp is what copying a file cannot preserve.
type fileStamp struct {
	Inode   uint64 `json:"inode"`
	Changed int64  `json:"changed"`
}

func stampOf(f *os.File) (fileStamp, error) {
	info, err := f.Stat()
	if err != nil {
		return fileStamp{}, err
	}
	_, inode := identity(info)
	return fileStamp{inode, changeTime(f)}, nil
}

// isCopyOf tells a copy from the original as its file server sees it. Neither sign is enough alone:
// some clients make up inode numbers, and chmod changes the time.
func (s fileStamp) isCopyOf(original fileStamp) bool {
	return s.Inode != original.Inode && original.Changed != 0 && s.Changed > original.Changed+writtenWithin
}

// writeRecord does not sync: closing shows the record to other hosts, and a power cut ends the claim.
func writeRecord(root *os.Root, name string, holder claimant) (holderRecord, error) {
	f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return holderRecord{}, err
	}
	record := holderRecord{Host: hostName(), Mark: holder.mark()}
	if record.File, err = stampOf(f); err == nil {
		err = json.NewEncoder(f).Encode(record)
	}
	return record, errors.Join(err, f.Close())
}

// readRecord returns the record and its present stamp. One that is missing or garbled is zero.
func readRecord(root *os.Root) (holderRecord, fileStamp, error) {
	f, err := root.OpenFile(holderFile, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return holderRecord{}, fileStamp{}, nil
	} else if err != nil {
		return holderRecord{}, fileStamp{}, err
	}
	defer f.Close()
	var data []byte
	stamp, err := stampOf(f)
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(f, maxRecordSize))
	}
	var record holderRecord
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE) {
		err = ErrClaimed // another host removed or replaced it just now
	}
	if json.Unmarshal(data, &record) != nil {
		record = holderRecord{}
	}
	return record, stamp, err
}
