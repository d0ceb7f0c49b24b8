package intake

import (
	"encoding/binary"
)

// packed holds short strings of bytes end to end, each after its length. It grows without being copied, and its
// chunks are stored and loaded as they are.
type packed struct{ chunks [][]byte }

// ref is where a string is in a packed: its chunk and its offset, plus 1. The empty string is 0.
type ref uint32

const chunkBits = 20

func (p *packed) add(text []byte) ref {
	if len(text) == 0 {
		return 0
	}
	last, need := len(p.chunks)-1, binary.MaxVarintLen16+len(text)
	switch {
	case last < 0: // The first starts small, since most files are.
		p.chunks, last = [][]byte{nil}, 0
	case len(p.chunks[last])+need > 1<<chunkBits:
		p.chunks, last = append(p.chunks, make([]byte, 0, 1<<chunkBits)), last+1
	}
	chunk := &p.chunks[last]
	at := len(*chunk)
	*chunk = append(binary.AppendUvarint(*chunk, uint64(len(text))), text...)
	return ref(last<<chunkBits+at) + 1
}

// at returns a string, or nil if there is none there.
func (p *packed) at(r ref) []byte {
	k, i := int((r-1)>>chunkBits), int((r-1)&(1<<chunkBits-1))
	if r == 0 || k >= len(p.chunks) || i >= len(p.chunks[k]) {
		return nil
	}
	rest := p.chunks[k][i:]
	length, n := uint64(rest[0]), 1
	if length >= 0x80 {
		length, n = binary.Uvarint(rest)
	}
	if n <= 0 || length > uint64(len(rest)-n) {
		return nil
	}
	return rest[n:][:length:length]
}

// split is a claim's paid losses and then its reserves, as indemnity, medical and expense.
type split [6]int64

// splits holds a split for each claim, as varints without the zeros at the end: most amounts are 0 or small.
type splits struct {
	refs blocks[ref]
	packed
}

func (all *splits) of(i int) (s split) {
	d := decoder{data: all.at(*all.refs.at(i))}
	for k := 0; k < len(s) && len(d.data) > 0; k++ {
		s[k] = d.number()
	}
	return s
}

func (all *splits) set(i int, s split) {
	var room [len(s) * binary.MaxVarintLen64]byte
	data, end := room[:0], 0
	for _, cents := range s {
		if data = binary.AppendVarint(data, cents); cents != 0 {
			end = len(data)
		}
	}
	if i == all.refs.len() {
		all.refs.add()
	}
	*all.refs.at(i) = all.add(data[:end])
}
