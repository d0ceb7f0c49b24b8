package storage_test

// These tests are the conformance suite: they run on SQLite, and on PostgreSQL when BALLAST_TEST_POSTGRES is set.

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sync/errgroup"

	"github.com/ballast-risk/ballast/internal/storage"
	"github.com/ballast-risk/ballast/internal/storage/storagetest"
)

func migrations(texts ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for i, text := range texts {
		files[fmt.Sprintf("migrations/%04d_test.sql", i+1)] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

const thingsTable = `CREATE TABLE things (id BIGSERIAL PRIMARY KEY, name TEXT NOT NULL, cents BIGINT, rate DOUBLE PRECISION, open BOOLEAN, body BYTEA)`

type thing struct {
	ID    int64
	Name  string
	Cents sql.Null[int64]
	Rate  sql.Null[float64]
	Open  sql.Null[bool]
	Body  sql.Null[string]
}

func things(t *testing.T, db *storage.DB) []thing {
	t.Helper()
	all, err := storage.Collect(t.Context(), db, func(rows *sql.Rows) (x thing, err error) {
		err = rows.Scan(&x.ID, &x.Name, &x.Cents, &x.Rate, &x.Open, &x.Body)
		return x, err
	}, `SELECT id, name, cents, rate, open, body FROM things ORDER BY name`)
	check(t, err)
	return all
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exec(t *testing.T, db *storage.DB, query string, args ...any) {
	t.Helper()
	check(t, db.Write(t.Context(), func(tx *storage.Tx) error {
		_, err := tx.ExecContext(t.Context(), query, args...)
		return err
	}))
}

func some[T any](v T) sql.Null[T] { return sql.Null[T]{V: v, Valid: true} }

// fill stores awkward values, and returns them in the order of their names' bytes.
func fill(t *testing.T, db *storage.DB) []thing {
	exec(t, db, `INSERT INTO things (body, open, rate, cents, name) VALUES ($5, $4, $3, $2, $1)`, "a", int64(math.MinInt64), 0.1, true, []byte{0, 0xff})
	exec(t, db, `INSERT INTO things (name, cents, rate, open, body) VALUES ($1, $2, $3, $4, $5)`, "Ñ'; --", int64(math.MaxInt64), 5e-324, false, []byte{})
	exec(t, db, `INSERT INTO things (name) VALUES ($1)`, "B")
	return []thing{
		{ID: 3, Name: "B"},
		{1, "a", some[int64](math.MinInt64), some(0.1), some(true), some("\x00\xff")},
		{2, "Ñ'; --", some[int64](math.MaxInt64), some(5e-324), some(false), some("")},
	}
}

func TestValuesSurviveStorageBackupAndRestore(t *testing.T) {
	at, schema := storagetest.Location(t), migrations(thingsTable)
	db := storagetest.OpenAt(t, at, "test", schema)
	want := fill(t, db)
	if diff := cmp.Diff(want, things(t, db)); diff != "" {
		t.Fatal(diff)
	}

	dir := t.TempDir()
	check(t, storage.Snapshot(t.Context(), at, "test", schema, dir))
	snapshot, restored := storagetest.OpenAt(t, storage.Location{Dir: dir}, "test", schema), storagetest.Open(t, schema)
	load := func(tx *storage.Tx) error { return tx.Load(t.Context(), snapshot) }
	check(t, restored.Write(t.Context(), load))
	exec(t, restored, `INSERT INTO things (name) VALUES ('Ω')`)
	if diff := cmp.Diff(append(want, thing{ID: 4, Name: "Ω"}), things(t, restored)); diff != "" {
		t.Error(diff)
	}
	if err := restored.Write(t.Context(), load); !errors.Is(err, storage.ErrNotEmpty) {
		t.Errorf("loading over data: %v", err)
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	db, refused := storagetest.Open(t, migrations(thingsTable)), errors.New("refused")
	for _, end := range []func() error{func() error { return refused }, func() error { panic(refused) }} {
		func() {
			defer func() { _ = recover() }()
			err := db.Write(t.Context(), func(tx *storage.Tx) error {
				tx.AfterCommit(func() { t.Error("AfterCommit ran without a commit") })
				_, err := tx.ExecContext(t.Context(), `INSERT INTO things (name) VALUES ('x')`)
				check(t, err)
				return end()
			})
			if !errors.Is(err, refused) {
				t.Errorf("Write returned %v", err)
			}
		}()
	}
	exec(t, db, `INSERT INTO things (name) VALUES ('kept')`)
	if got := things(t, db); len(got) != 1 || got[0].Name != "kept" {
		t.Errorf("stored %v", got)
	}
}

func TestLockSerialisesReplicas(t *testing.T) {
	at, schema := storagetest.Location(t), migrations(`CREATE TABLE revisions (number BIGINT PRIMARY KEY)`)
	replicas := []*storage.DB{storagetest.OpenAt(t, at, "test", schema), storagetest.OpenAt(t, at, "test", schema)}
	var writers errgroup.Group
	for i := range 40 {
		writers.Go(func() error {
			return replicas[i%2].Write(t.Context(), func(tx *storage.Tx) error {
				var last int
				if err := errors.Join(tx.Lock(t.Context(), "pool"), tx.QueryRowContext(t.Context(), `SELECT count(*) FROM revisions`).Scan(&last)); err != nil {
					return err
				}
				_, err := tx.ExecContext(t.Context(), `INSERT INTO revisions VALUES ($1)`, last+1)
				return err
			})
		})
	}
	check(t, writers.Wait())
}

func TestReplicasMigrateTogether(t *testing.T) {
	at := storagetest.Location(t)
	if at.Postgres == "" {
		t.Skip("only PostgreSQL has replicas")
	}
	schema := migrations(thingsTable, `INSERT INTO things (name) VALUES ('once')`)
	var starting errgroup.Group
	for range 6 {
		starting.Go(func() error {
			db, err := storage.Open(t.Context(), at, "test", schema)
			if err != nil {
				return err
			}
			return db.Close()
		})
	}
	check(t, starting.Wait())
	if got := things(t, storagetest.OpenAt(t, at, "test", schema)); len(got) != 1 {
		t.Errorf("the migration left %v", got)
	}
}

func TestUpgradeKeepsDataAndDowngradeIsRefused(t *testing.T) {
	at := storagetest.Location(t)
	releases := []fstest.MapFS{migrations(), migrations(thingsTable), migrations(thingsTable, `ALTER TABLE things ADD COLUMN note TEXT`)}
	storagetest.OpenAt(t, at, "test", releases[0])
	want := fill(t, storagetest.OpenAt(t, at, "test", releases[1]))
	if diff := cmp.Diff(want, things(t, storagetest.OpenAt(t, at, "test", releases[2]))); diff != "" {
		t.Error(diff)
	}
	for _, older := range releases[:2] {
		if _, err := storage.Open(t.Context(), at, "test", older); err == nil || !strings.Contains(err.Error(), "newer release") {
			t.Errorf("a release with %d migrations opened a database with 2: %v", len(older), err)
		}
	}
}

func TestFailedMigrationIsUndone(t *testing.T) {
	at := storagetest.Location(t)
	if _, err := storage.Open(t.Context(), at, "test", migrations(thingsTable+`; SELECT * FROM missing`)); err == nil {
		t.Fatal("a bad migration was accepted")
	}
	storagetest.OpenAt(t, at, "test", migrations(thingsTable))
}

func TestServicesDoNotShareTables(t *testing.T) {
	at := storagetest.Location(t)
	fill(t, storagetest.OpenAt(t, at, "one", migrations(thingsTable)))
	if got := things(t, storagetest.OpenAt(t, at, "two", migrations(thingsTable))); len(got) != 0 {
		t.Errorf("the second service sees %v", got)
	}
}

func TestFolderNameIsNotReadAsAURL(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "Cañada 100% ?mode=ro #1")
	check(t, os.Mkdir(dir, 0o700))
	fill(t, storagetest.OpenAt(t, storage.Location{Dir: dir}, "test", migrations(thingsTable)))
	if info, err := os.Stat(filepath.Join(dir, "test.db")); err != nil || info.Size() == 0 {
		t.Errorf("the database is not in its folder: %v", err)
	}
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	return data
}

func put(t *testing.T, db *storage.DB, pool string, data []byte) string {
	t.Helper()
	staged, err := storage.Stage(bytes.NewReader(data))
	check(t, err)
	defer staged.Close()
	if again, err := io.ReadAll(staged.Open()); err != nil || !bytes.Equal(again, data) {
		t.Fatalf("%d staged bytes came back as %d: %v", len(data), len(again), err)
	}
	check(t, db.Write(t.Context(), func(tx *storage.Tx) error { return tx.PutBlob(t.Context(), pool, staged) }))
	return staged.Hash
}

func get(t *testing.T, db *storage.DB, pool, hash string) ([]byte, error) {
	r, err := db.OpenBlob(t.Context(), pool, hash)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestBlobsComeBackWhole(t *testing.T) {
	db := storagetest.Open(t, nil)
	// The first test vector of FIPS 180.
	if hash := put(t, db, "a", []byte("abc")); hash != "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" {
		t.Errorf("SHA-256 of abc is %s", hash)
	}
	for _, size := range []int{0, 1<<20 - 1, 1 << 20, 1<<20 + 1, 6<<20 + 7} {
		data := noise(size)
		put(t, db, "a", data)
		if got, err := get(t, db, "a", put(t, db, "a", data)); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%d bytes came back as %d: %v", size, len(got), err)
		}
	}
}

func TestALargeBlobLeavesTheLogWithTheNextCommit(t *testing.T) {
	at := storage.Location{Dir: t.TempDir()}
	db := storagetest.OpenAt(t, at, "test", nil)
	put(t, db, "a", noise(9<<20))
	put(t, db, "a", []byte("next"))
	if info, err := os.Stat(at.File("test")); err != nil || info.Size() < 9<<20 {
		t.Errorf("the blob is still only in the log: %v", err)
	}
}

func TestCutOffContentIsNotStaged(t *testing.T) {
	if _, err := storage.Stage(io.MultiReader(strings.NewReader("claim,paid\n"), iotest.ErrReader(io.ErrUnexpectedEOF))); err == nil {
		t.Error("half a file was staged")
	}
}

func TestDeletedBlobIsGoneFromItsPoolOnly(t *testing.T) {
	at := storagetest.Location(t)
	db, own, both := storagetest.OpenAt(t, at, "test", nil), noise(50_000), []byte("in both pools")
	ownHash, bothHash := put(t, db, "a", own), put(t, db, "a", both)
	if _, err := get(t, db, "b", bothHash); !errors.Is(err, storage.ErrNoBlob) {
		t.Errorf("another pool's file: %v", err)
	}
	put(t, db, "b", both)
	onDisk := func() bool {
		files, _ := filepath.Glob(filepath.Join(at.Dir, "test.db*"))
		return slices.ContainsFunc(files, func(file string) bool {
			// Closing any handle of a database file drops SQLite's locks on it, which matters only between processes.
			data, _ := os.ReadFile(file)
			return bytes.Contains(data, own[20_000:20_016])
		})
	}
	if at.Postgres == "" && !onDisk() {
		t.Fatal("the search of the files finds nothing even before the deletion")
	}
	check(t, db.Write(t.Context(), func(tx *storage.Tx) error {
		return errors.Join(tx.DeleteBlob(t.Context(), "a", ownHash), tx.DeleteBlob(t.Context(), "a", bothHash))
	}))
	if _, err := get(t, db, "a", ownHash); !errors.Is(err, storage.ErrNoBlob) {
		t.Errorf("a deleted file: %v", err)
	}
	if got, err := get(t, db, "b", bothHash); err != nil || !bytes.Equal(got, both) {
		t.Errorf("the other pool's copy is %q: %v", got, err)
	}
	if at.Postgres == "" && onDisk() {
		t.Error("the deleted bytes are still in the data folder")
	}
}

func TestDamagedBlobIsRefused(t *testing.T) {
	db := storagetest.Open(t, nil)
	hash := put(t, db, "a", []byte("paid 100"))
	chunkOf := func(text string) (chunk []byte) {
		check(t, db.QueryRowContext(t.Context(), `SELECT data FROM blob_chunks WHERE pool = 'b' AND hash = $1`, put(t, db, "b", []byte(text))).Scan(&chunk))
		return chunk
	}
	right := chunkOf("paid 100")
	for _, damage := range [][]byte{chunkOf("paid 900"), chunkOf("paid"), right[:len(right)-1], append([]byte{2}, right[1:]...), {1}, []byte("no chunk")} {
		exec(t, db, `UPDATE blob_chunks SET data = $1 WHERE pool = 'a'`, damage)
		if got, err := get(t, db, "a", hash); err == nil || len(got) > 0 || storage.Unavailable(err) {
			t.Errorf("read %q: %v", got, err)
		}
	}
}

func TestDamagedChunkIsNotHandedOutBeforeTheHashIsKnown(t *testing.T) {
	db := storagetest.Open(t, nil)
	hash := put(t, db, "a", noise(1<<20+1))
	var chunk []byte
	check(t, db.QueryRowContext(t.Context(), `SELECT data FROM blob_chunks WHERE number = 0`).Scan(&chunk))
	chunk[len(chunk)/2] ^= 1
	exec(t, db, `UPDATE blob_chunks SET data = $1 WHERE number = 0`, chunk)
	if got, err := get(t, db, "a", hash); err == nil || len(got) > 0 {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
}

func TestOutagesAreToldFromMistakes(t *testing.T) {
	db := storagetest.Open(t, migrations(thingsTable))
	write := func(db *storage.DB, query string) error {
		return db.Write(t.Context(), func(tx *storage.Tx) error {
			_, err := tx.ExecContext(t.Context(), query)
			return err
		})
	}
	for _, mistake := range []string{`INSERT INTO things (name) VALUES (NULL)`, `SELECT * FROM missing`} {
		if err := write(db, mistake); err == nil || storage.Unavailable(err) {
			t.Errorf("%s: %v", mistake, err)
		}
	}

	small := storagetest.OpenAt(t, storage.Location{Dir: t.TempDir()}, "test", migrations(thingsTable))
	if err := write(small, `PRAGMA max_page_count = 50; INSERT INTO things (name, body) VALUES ('x', zeroblob(1000000))`); !storage.Full(err) || !storage.Unavailable(err) {
		t.Errorf("a full database: %v", err)
	}

	// A server that hangs up on everybody.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	_, err = storage.Open(t.Context(), storage.Location{Postgres: "postgres://u:hunter2@" + listener.Addr().String() + "/db"}, "test", nil)
	if !storage.Unavailable(err) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a server that is down: %v", err)
	}
}
