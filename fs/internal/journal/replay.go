package journal

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

// ErrVersion means that a journal was written in a format that this release does not know.
var ErrVersion = errors.New("written by a newer vost")

// CheckVersion returns the format of a journal that starts with head. It fails with ErrVersion if
// that cannot be read.
func CheckVersion(head []byte) (int, error) {
	line, _, _ := bytes.Cut(head, []byte("\n"))
	digits, ok := bytes.CutPrefix(line, []byte(magic))
	version, err := strconv.Atoi(string(digits))
	switch {
	case !ok || err != nil || version < 1 || strconv.Itoa(version) != string(digits):
		return 0, errors.New("not a vost journal")
	case version > Version:
		return 0, fmt.Errorf("%w (format %d; this one reads %d)", ErrVersion, version, Version)
	}
	return version, nil
}

// Extent is how much of a journal is intact. The zero value is no journal's.
type Extent struct {
	version  int
	snapshot int64 // where the first frame ends
	end      int64
}

// Version returns the format that the journal had when it was read.
func (e Extent) Version() int { return e.version }

// End returns the offset after the last intact frame.
func (e Extent) End() int64 { return e.end }

// Replay calls apply with the records of each frame of a journal, up to the first that is not intact.
func Replay(data []byte, apply func([]Record) error) (read Extent, err error) {
	if read.version, err = CheckVersion(data); err != nil {
		return Extent{}, err
	}
	_, rest, _ := bytes.Cut(data, []byte("\n"))
	var records []Record
	for payload := intactFrame(rest); len(payload) > 0; payload = intactFrame(rest) {
		rest = rest[frameHeader+len(payload):]
		if records, err = decodeAll(records[:0], payload); err == nil {
			err = apply(records)
		}
		if err != nil {
			return Extent{}, err
		}
		read.end = int64(len(data) - len(rest))
		read.snapshot = cmp.Or(read.snapshot, read.end)
	}
	if read.end == 0 {
		return Extent{}, errors.New("its snapshot is damaged")
	}
	return read, nil
}

func decodeAll(records []Record, payload []byte) ([]Record, error) {
	for len(payload) > 0 {
		r, rest, err := decode(payload)
		if err != nil {
			return nil, err
		}
		records, payload = append(records, r), rest
	}
	return records, nil
}

func intactFrame(data []byte) []byte {
	if len(data) <= frameHeader || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-frameHeader) || !Op(data[frameHeader]).known() {
		return nil
	}
	payload := data[frameHeader:][:binary.LittleEndian.Uint32(data)]
	if Sum(payload) != binary.LittleEndian.Uint32(data[4:]) {
		return nil
	}
	return payload
}

// Tail is what follows the intact frames of a journal.
type Tail uint8

// The kinds of Tail.
const (
	// Clean is only zeros.
	Clean Tail = iota
	// Torn is the start of one frame, as a power cut leaves of a write that was never synced.
	Torn
	// Damaged is anything else: changes were made that the intact frames lack.
	Damaged
)

// Tail judges the rest of the journal data, which Replay read up to e.
func (e Extent) Tail(data []byte) Tail {
	rest := bytes.TrimRight(data[e.end:], "\x00")
	switch {
	case len(rest) == 0:
		return Clean
	case len(rest) <= frameHeader:
		return Torn
	}
	// A frame whose checksum holds is whole, and it is its length that is wrong.
	payload, found := rest[frameHeader:], false
	if int64(binary.LittleEndian.Uint32(rest)) <= int64(len(payload)) || Sum(payload) == binary.LittleEndian.Uint32(rest[4:]) {
		return Damaged
	}
	if e.Behind(data, func([]Record) { found = true }); found {
		return Damaged
	}
	return Torn
}

// Behind visits the intact frames that lie behind the one at which Replay stopped.
func (e Extent) Behind(data []byte, visit func([]Record)) {
	for rest := data[e.end:]; len(rest) > frameHeader; {
		payload := intactFrame(rest)
		if records, err := decodeAll(nil, payload); err == nil && len(records) > 0 {
			visit(records)
			rest = rest[frameHeader+len(payload):]
		} else {
			rest = rest[1:]
		}
	}
}
