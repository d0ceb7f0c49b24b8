// Package signin names the ways in which signing in can fail.
package signin

// Problem is the value of `problem` in the sign-in page's query. It is a code, so a link cannot put words on the page.
type Problem string

// The problems.
const (
	BadToken    Problem = "token"
	BadLink     Problem = "link"
	Unconfirmed Problem = "provider"
	NoRole      Problem = "role"
	Unavailable Problem = "unavailable"
)

var messages = map[Problem]string{
	BadToken:    "That token is unknown, expired or revoked.",
	BadLink:     "That link has been used or has expired. Ask for a new one, or sign in with a token.",
	Unconfirmed: "Your identity provider did not confirm the sign-in. Please try again.",
	NoRole:      "You have no role in any pool yet. Ask your pool's administrator for one.",
	Unavailable: "Signing in is not possible just now. Please try again shortly.",
}

// Message returns what to tell the person, or "" for no problem that it knows.
func (p Problem) Message() string { return messages[p] }
