package ledger

import (
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// Role is what a file is to its program: a key under files, or prior.
type Role string

// The roles that are carried forward in a way of their own.
const (
	// Losses is a summary at any date; all but the newest are written as earlier_losses.
	Losses      Role = "losses"
	LossRuns    Role = "loss_runs"
	LargeClaims Role = "large_claims"
	Prior       Role = "prior"

	earlierLosses Role = "earlier_losses"
)

// RoleOf returns the role of a file that a study names under key.
func RoleOf(key string) Role {
	if Role(key) == earlierLosses {
		return Losses
	}
	return Role(key)
}

func (r Role) field() protoreflect.FieldDescriptor {
	return (*studyv1.Files)(nil).ProtoReflect().Descriptor().Fields().ByName(protoreflect.Name(r))
}

// Snapshot reports whether such a file shows losses at its own dates only.
func (r Role) Snapshot() bool { return r == Losses || r == LossRuns }

// Payments reports whether such a file lists dated payments.
func (r Role) Payments() bool { return r == "transactions" || r == "claim_lines" }

// Triangle reports whether such a file is a triangle.
func (r Role) Triangle() bool {
	return r == "paid" || r == "reported" || r == "claims" || r == "closed_claims"
}

// Series reports whether a program keeps such a file for each date, rather than only the latest.
func (r Role) Series() bool { return r.Snapshot() || r.Payments() }

// Losses reports whether a program is valued from such a file.
func (r Role) Losses() bool { return r.Series() || r.Triangle() }

// Dated reports whether such a file's amounts stand at a date.
func (r Role) Dated() bool { return r.Losses() || r == LargeClaims }

// Noun returns what such a file is called in a sentence.
func (r Role) Noun() string {
	words := strings.ReplaceAll(string(r), "_", " ")
	switch {
	case r == Losses:
		return "loss summary"
	case r == LossRuns:
		return "loss run"
	case r.Triangle():
		return words + " triangle"
	}
	return words
}
