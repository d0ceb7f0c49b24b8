package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Snapshot writes a service's database, as it stands at one moment, into the folder dir as an SQLite database.
// It changes nothing at the source, which may be in use.
func Snapshot(ctx context.Context, from Location, name string, migrations fs.FS, dir string) (err error) {
	to := Location{Dir: dir}
	if from.Postgres == "" {
		if _, err := os.Stat(from.File(name)); err != nil {
			return err
		}
		source, err := openSQLite(from, name)
		if err != nil {
			return err
		}
		defer source.Close()
		// VACUUM INTO only reads, but SQLite does not allow it on a connection that is for reading only.
		if err = os.WriteFile(to.File(name), nil, 0o600); err == nil {
			_, err = source.writer.ExecContext(ctx, `VACUUM INTO $1`, to.File(name))
		}
		return err
	}
	source, err := openPostgres(from, name)
	if err != nil {
		return err
	}
	defer source.Close()
	moment, err := source.reader.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return err
	}
	defer moment.Rollback() //nolint:errcheck // It has written nothing.
	target, err := Open(ctx, to, name, migrations)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.Close()) }()
	return target.Write(ctx, func(tx *Tx) error {
		if err := sameVersions(ctx, moment, tx); err != nil {
			return err
		}
		// PostgreSQL returns rows in any order.
		if _, err := tx.ExecContext(ctx, `PRAGMA defer_foreign_keys = ON`); err != nil {
			return err
		}
		return copyTables(ctx, tx, moment, tx)
	})
}

// Load copies every row of an SQLite database into the transaction's database, which must have the same migrations
// and no rows.
func (tx *Tx) Load(ctx context.Context, from *DB) error {
	// The transaction stays open while other databases are filled.
	if err := tx.allowIdling(ctx); err != nil {
		return err
	}
	if err := sameVersions(ctx, from, tx); err != nil {
		return err
	}
	return copyTables(ctx, from, from, tx)
}

func sameVersions(ctx context.Context, a, b Querier) error {
	for _, table := range []string{sharedVersions, ownVersions} {
		var versions [2]int64
		for i, q := range []Querier{a, b} {
			if err := q.QueryRowContext(ctx, `SELECT max(version_id) FROM `+table).Scan(&versions[i]); err != nil {
				return fmt.Errorf("Ballast has not set it up: %w", err) //nolint:staticcheck // A name.
			}
		}
		if versions[0] != versions[1] {
			return fmt.Errorf("it has schema %d and this release has %d: use the release that the server runs", versions[0], versions[1])
		}
	}
	return nil
}

// copyTables copies the tables that the SQLite side, catalog, lists, in the order in which they were created.
func copyTables(ctx context.Context, catalog, from Querier, to *Tx) error {
	tables, err := Collect(ctx, catalog, Column[string],
		`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT IN ($1, $2) ORDER BY rowid`, sharedVersions, ownVersions)
	if err != nil {
		return err
	}
	for _, table := range tables {
		columns, err := Collect(ctx, catalog, func(rows *sql.Rows) (c column, err error) {
			err = rows.Scan(&c.name, &c.kind)
			return c, err
		}, `SELECT name, upper(type) FROM pragma_table_info($1) ORDER BY cid`, table)
		if err == nil {
			err = copyTable(ctx, pgx.Identifier{table}.Sanitize(), columns, from, to)
		}
		if err != nil {
			return fmt.Errorf("table %s: %w", table, err)
		}
	}
	return nil
}

type column struct{ name, kind string }

// holder returns somewhere to scan a column into that is also a value of its type for either driver.
func (c column) holder() any {
	switch c.kind {
	case "BOOLEAN":
		return new(sql.Null[bool])
	case "BIGINT", "INTEGER":
		return new(sql.Null[int64])
	case "DOUBLE PRECISION":
		return new(sql.Null[float64])
	case "BLOB":
		return new(sql.Null[[]byte])
	}
	return new(sql.Null[string])
}

func copyTable(ctx context.Context, table string, columns []column, from Querier, to *Tx) error {
	var used bool
	if err := to.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM `+table+`)`).Scan(&used); err != nil {
		return err
	} else if used {
		return ErrNotEmpty
	}
	var names, places []string
	var row []any
	for i, c := range columns {
		names, places, row = append(names, pgx.Identifier{c.name}.Sanitize()), append(places, "$"+strconv.Itoa(i+1)), append(row, c.holder())
	}
	list := strings.Join(names, ", ")
	insert, err := to.tx.PrepareContext(ctx, `INSERT INTO `+table+` (`+list+`) VALUES (`+strings.Join(places, ", ")+`)`)
	if err != nil {
		return err
	}
	defer insert.Close()
	rows, err := from.QueryContext(ctx, `SELECT `+list+` FROM `+table)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(row...); err != nil {
			return err
		}
		for _, value := range row {
			// SQLite's driver reads an empty value as nil, which would be written as NULL.
			if blob, ok := value.(*sql.Null[[]byte]); ok && blob.V == nil {
				blob.V = []byte{}
			}
		}
		if _, err := insert.ExecContext(ctx, row...); err != nil {
			return err
		}
	}
	// A BIGSERIAL is an INTEGER in SQLite. PostgreSQL's counter has to be told of the numbers that are now taken.
	serial := slices.IndexFunc(columns, func(c column) bool { return c.kind == "INTEGER" })
	if err := rows.Err(); err != nil || !to.db.postgres || serial < 0 {
		return err
	}
	_, err = to.ExecContext(ctx, `SELECT setval(pg_get_serial_sequence($1, $2), max(`+names[serial]+`)) FROM `+table, table, columns[serial].name)
	return err
}

// ErrNotEmpty says that a database which was to be filled already has rows.
var ErrNotEmpty = errors.New("it already holds data")
