package rpc

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const defaultPageSize, maxPageSize = 100, 1000

// PageSize returns how many items to list when that many are asked for.
func PageSize(asked int32) int {
	if asked <= 0 {
		return defaultPageSize
	}
	return min(int(asked), maxPageSize)
}

// PageToken returns the token of the page that follows the item with that key in a parent's list.
func PageToken(parent, lastKey string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(parent + "\n" + lastKey))
}

// ParsePageToken returns the key that a page starts after, which is empty for the first. It refuses another list's token.
func ParsePageToken(token, parent string) (after string, err error) {
	if token == "" {
		return "", nil
	}
	text, err := base64.RawURLEncoding.DecodeString(token)
	after, ok := strings.CutPrefix(string(text), parent+"\n")
	if err != nil || !ok || !utf8.ValidString(after) {
		return "", status.Error(codes.InvalidArgument, "page_token is not from this list")
	}
	return after, nil
}
