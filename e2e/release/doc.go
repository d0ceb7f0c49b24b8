// Package release tests what is shipped: the archives, go install, and the files in deploy/.
// The tests build a lot, so they need the build tag release.
package release
