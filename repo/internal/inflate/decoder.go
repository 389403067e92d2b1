// Package inflate reads git's zlib data. Its Decoder decodes deflate (RFC 1951) straight into a buffer
// of known size.
//
// Git says how large each object is, so no sliding window is needed, and decoding can stop after
// the few bytes of a header. Streaming inflaters can do neither, and are markedly slower on
// the small objects that a repository mostly holds. Large blobs still go through one of
// those, in a Seeker.
package inflate

import (
	"encoding/binary"
	"errors"
	"io"
)

// ErrCorrupt means that the data is not deflate.
var ErrCorrupt = errors.New("invalid deflate data")

const (
	bufferSize = 64 << 10
	// padding is the zeros that follow the input's end, so that eight bytes can always be loaded.
	padding = 32
)

// Decoder holds the tables and the input buffer. It can be reused, but not shared.
type Decoder struct {
	source io.Reader
	in     []byte // in[pos:] is not yet in bits
	pos    int
	padded bool
	err    error // of the source

	bits  uint64
	count uint // how many of bits are certain to be valid

	literals, distances code
	lengths             [maxSymbols + 32]uint8
	buffer              [bufferSize + padding]byte
}

// Fill fills out with the start of the stream that source holds, which it may read beyond.
// It returns how much it filled; if that is not all, the error says why.
func (d *Decoder) Fill(out []byte, source io.Reader) (n int, err error) {
	d.source, d.in, d.pos, d.padded, d.err, d.bits, d.count = source, nil, 0, false, nil, 0, 0
	for last := false; n < len(out) && err == nil; {
		if last {
			err = io.ErrUnexpectedEOF
			break
		}
		last = d.take(1) == 1
		switch d.take(2) {
		case 0:
			n, err = d.stored(out, n)
		case 1:
			d.fixedCodes()
			n, err = d.block(out, n)
		case 2:
			if err = ErrCorrupt; d.dynamicCodes() {
				n, err = d.block(out, n)
			}
		default:
			err = ErrCorrupt
		}
		if d.overrun() {
			n, err = 0, d.err
		}
	}
	d.source = nil
	return n, err
}

// overrun reports whether bits from past the end of the input were used.
func (d *Decoder) overrun() bool { return d.padded && d.pos-int(d.count/8) > len(d.in)-padding }

// more makes at least eight bytes available at pos. It reports false once the padding is used up.
func (d *Decoder) more() bool {
	if d.padded {
		return false
	}
	// The bytes that are already in bits stay, so that a stored block can give them back.
	from := max(d.pos-8, 0)
	kept := copy(d.buffer[:], d.in[from:])
	d.pos -= from
	n, err := io.ReadAtLeast(d.source, d.buffer[kept:bufferSize], 8)
	if d.in = d.buffer[:kept+n]; err != nil {
		if d.err, d.padded = err, true; errors.Is(err, io.EOF) {
			d.err = io.ErrUnexpectedEOF
		}
		d.in = d.buffer[:kept+n+padding]
		clear(d.in[kept+n:])
	}
	return true
}

// refill makes count at least 56.
func (d *Decoder) refill() {
	if d.pos+8 <= len(d.in) || d.more() {
		d.bits |= binary.LittleEndian.Uint64(d.in[d.pos:]) << (d.count & 63)
		d.pos += int(63-d.count) / 8
	}
	d.count |= 56
}

func (d *Decoder) take(n uint) int {
	if d.count < n {
		d.refill()
	}
	value := int(d.bits & (1<<n - 1))
	d.bits, d.count = d.bits>>n, d.count-n
	return value
}

func (d *Decoder) stored(out []byte, n int) (int, error) {
	d.take(d.count % 8)
	size := d.take(16)
	if d.take(16) != size^0xffff || d.overrun() {
		return n, ErrCorrupt
	}
	d.pos, d.bits, d.count = d.pos-int(d.count/8), 0, 0
	for end := min(n+size, len(out)); n < end; {
		if d.pos == len(d.in) && !d.more() {
			return n, ErrCorrupt
		}
		copied := copy(out[n:end], d.in[d.pos:])
		n, d.pos = n+copied, d.pos+copied
	}
	return n, nil
}

func (d *Decoder) fixedCodes() {
	start := 0
	for _, run := range [...]struct {
		end    int
		length uint8
	}{{144, 8}, {256, 9}, {280, 7}, {288, 8}, {320, 5}} {
		for ; start < run.end; start++ {
			d.lengths[start] = run.length
		}
	}
	d.literals.build(d.lengths[:maxSymbols], literalOrLength)
	d.distances.build(d.lengths[maxSymbols:], distance)
}

// dynamicCodes reads a block's own codes, and reports whether they are valid.
func (d *Decoder) dynamicCodes() bool {
	literals, distances := d.take(5)+257, d.take(5)+1
	order := [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var first [len(order)]uint8
	for _, symbol := range order[:d.take(4)+4] {
		first[symbol] = uint8(d.take(3))
	}
	if !d.distances.build(first[:], literalOrLength) {
		return false
	}
	lengths := d.lengths[:literals+distances]
	clear(lengths)
	for i := 0; i < len(lengths); {
		if d.count < 14 {
			d.refill()
		}
		e := d.distances.quick(d.bits)
		d.bits, d.count = d.bits>>e.length(), d.count-e.length()
		switch symbol := e.value(); {
		case e == 0, symbol == 16 && i == 0:
			return false
		case symbol < 16:
			lengths[i] = uint8(symbol)
			i++
		case symbol == 16:
			for end := i + 3 + d.take(2); i < end; i++ {
				if i == len(lengths) {
					return false
				}
				lengths[i] = lengths[i-1]
			}
		case symbol == 17:
			i += 3 + d.take(3)
		default:
			i += 11 + d.take(7)
		}
		if i > len(lengths) {
			return false
		}
	}
	return d.literals.build(lengths[:literals], literalOrLength) && d.distances.build(lengths[literals:], distance)
}

// block decodes until the block ends or out is full. It keeps the bit reader in locals, and one
// refill covers a whole match: at most 48 bits.
func (d *Decoder) block(out []byte, n int) (int, error) {
	in, pos, bits, count := d.in, d.pos, d.bits, d.count
	var err error
	for uint(n) < uint(len(out)) {
		if pos+8 > len(in) {
			if d.pos = pos; !d.more() {
				err = ErrCorrupt
				break
			}
			in, pos = d.in, d.pos
		}
		bits |= binary.LittleEndian.Uint64(in[pos:pos+8]) << (count & 63)
		pos += int((63 - count) / 8)
		count |= 56

		e := d.literals.quick(bits)
		if e == 0 {
			e = d.literals.slow(bits)
		}
		bits, count = bits>>e.length(), count-e.length()
		if e&isLiteral != 0 {
			out[n] = byte(e >> 16)
			n++
			if e = d.literals.quick(bits); e&isLiteral != 0 && uint(n) < uint(len(out)) {
				bits, count, out[n] = bits>>e.length(), count-e.length(), byte(e>>16)
				n++
			}
			continue
		}
		if e&isBase == 0 {
			if e&isEnd == 0 {
				err = ErrCorrupt
			}
			break
		}
		size := e.value() + int(bits&(1<<e.extra()-1))
		bits, count = bits>>e.extra(), count-e.extra()

		if e = d.distances.quick(bits); e == 0 {
			e = d.distances.slow(bits)
		}
		bits >>= e.length()
		from := n - e.value() - int(bits&(1<<e.extra()-1))
		bits, count = bits>>e.extra(), count-e.length()-e.extra()
		if e&isBase == 0 || from < 0 {
			err = ErrCorrupt
			break
		}
		end := n + size
		if n-from >= 16 && end+16 <= len(out) {
			// Whole words, overshooting into space that is written next anyway.
			for {
				*(*[16]byte)(out[n : n+16]) = *(*[16]byte)(out[from : from+16])
				if n, from = n+16, from+16; n >= end {
					break
				}
			}
			n = end
			continue
		}
		for end = min(end, len(out)); n < end; {
			n += copy(out[n:end], out[from:n])
		}
	}
	d.pos, d.bits, d.count = pos, bits, count
	return n, err
}
