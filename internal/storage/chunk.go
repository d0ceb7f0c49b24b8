package storage

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
)

// chunkSize is how much of a blob one row holds, before compression.
const chunkSize = 1 << 20

// A stored chunk is a byte that says how it is compressed, the CRC-32C of its content, and the compressed content.
const (
	chunkHeader = 5
	// s2Block is an S2 block. It is larger than Zstandard would make it, but a large upload waits for it far less.
	s2Block = 1
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// pack returns content as a stored chunk, in room if that is large enough.
func pack(room, content []byte) []byte {
	size := chunkHeader + s2.MaxEncodedLen(len(content))
	room = slices.Grow(room[:0], size)[:size]
	room[0] = s2Block
	binary.LittleEndian.PutUint32(room[1:], crc32.Checksum(content, castagnoli))
	return room[:chunkHeader+len(s2.Encode(room[chunkHeader:], content))]
}

// unpack fills content from a stored chunk, and reports whether that was intact and of just that length.
func unpack(content, chunk []byte) bool {
	if len(chunk) < chunkHeader || chunk[0] != s2Block {
		return false
	}
	if size, err := s2.DecodedLen(chunk[chunkHeader:]); err != nil || size != len(content) {
		return false
	}
	_, err := s2.Decode(content, chunk[chunkHeader:])
	return err == nil && crc32.Checksum(content, castagnoli) == binary.LittleEndian.Uint32(chunk[1:])
}

// Neither constructor fails with these options.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(chunkSize), zstd.WithZeroFrames(true))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil)
		return d
	})
)

// Compress packs a value for a column, as a Zstandard frame. The result is never empty, and carries a checksum.
func Compress(data []byte) []byte { return encoder().EncodeAll(data, nil) }

// Decompress undoes Compress.
func Decompress(data []byte) ([]byte, error) { return decoder().DecodeAll(data, nil) }
