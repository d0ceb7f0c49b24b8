// Package storagetest gives tests a database: SQLite, or PostgreSQL when BALLAST_TEST_POSTGRES holds the URL of a
// server on which they may create databases.
package storagetest

import (
	"crypto/rand"
	"database/sql"
	"io/fs"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/ballast-risk/ballast/internal/storage"
)

// Location returns an empty place for databases, which is removed after the test.
func Location(t testing.TB) storage.Location {
	t.Helper()
	server := os.Getenv("BALLAST_TEST_POSTGRES")
	if server == "" {
		return storage.Location{Dir: t.TempDir(), Throwaway: true}
	}
	address, err := url.Parse(server)
	if err != nil {
		t.Fatal(err)
	}
	admin, err := sql.Open("pgx", server)
	if err != nil {
		t.Fatal(err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	if _, err := admin.Exec(`CREATE DATABASE ` + name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		defer admin.Close()
		if _, err := admin.Exec(`DROP DATABASE ` + name + ` WITH (FORCE)`); err != nil {
			t.Error(err)
		}
	})
	address.Path = "/" + name
	return storage.Location{Postgres: address.String()}
}

// Open returns a new database with the migrations applied, which is closed after the test.
func Open(t testing.TB, migrations fs.FS) *storage.DB {
	t.Helper()
	return OpenAt(t, Location(t), "test", migrations)
}

// OpenAt is Open for a named database in a given place, as when replicas share one.
func OpenAt(t testing.TB, at storage.Location, name string, migrations fs.FS) *storage.DB {
	t.Helper()
	db, err := storage.Open(t.Context(), at, name, migrations)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}
