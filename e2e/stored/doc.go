// Package stored holds data folders that releases have written, and proves that this one still works with each.
//
// Never change or remove one in testdata. To add one for a release:
//
//	go test -count=1 ./e2e/stored -run TestWrite -write NAME
package stored
