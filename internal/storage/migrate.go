package storage

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var shared embed.FS

// The tables that note which of the shared migrations, and of a service's own, have been applied.
const sharedVersions, ownVersions = "migrations_shared", "migrations_own"

// Migrations are written in PostgreSQL's types. Text is compared byte by byte in both dialects, so that lists come in
// the same order whatever the server's locale.
var (
	sqliteTypes = strings.NewReplacer("BIGSERIAL PRIMARY KEY", "INTEGER PRIMARY KEY AUTOINCREMENT", "BYTEA", "BLOB")
	textType    = regexp.MustCompile(`\bTEXT\b`)
)

func (db *DB) migrate(ctx context.Context, own fs.FS) error {
	if db.postgres {
		// One transaction holds a lock, for replicas that start together, while other connections do the work.
		return db.Write(ctx, func(tx *Tx) error {
			if err := tx.allowIdling(ctx); err != nil {
				return err
			}
			if err := tx.Lock(ctx, "/migrations"); err != nil {
				return err
			}
			// CREATE SCHEMA IF NOT EXISTS would need the right to create one even when it exists.
			var exists bool
			if err := db.QueryRowContext(ctx, `SELECT to_regnamespace($1) IS NOT NULL`, schema(db.name)).Scan(&exists); err != nil {
				return err
			}
			if !exists {
				if _, err := db.writer.ExecContext(ctx, `CREATE SCHEMA `+schema(db.name)); err != nil {
					return err
				}
			}
			return db.applyAll(ctx, own)
		})
	}
	return db.applyAll(ctx, own)
}

func (db *DB) applyAll(ctx context.Context, own fs.FS) error {
	if err := db.apply(ctx, sharedVersions, shared); err != nil {
		return err
	}
	return db.apply(ctx, ownVersions, own)
}

// apply brings one set of migrations up to date, noting each in the named table.
func (db *DB) apply(ctx context.Context, table string, files fs.FS) error {
	migrations, err := db.load(files)
	if err != nil {
		return err
	}
	dialect := goose.DialectSQLite3
	if db.postgres {
		dialect = goose.DialectPostgres
	}
	// goose wants at least one migration. A service without any must still notice that a later release has added some.
	known := int64(0)
	for _, m := range migrations {
		known = max(known, m.Version)
	}
	if known == 0 {
		migrations = append(migrations, goose.NewGoMigration(1, nil, nil))
	}
	provider, err := goose.NewProvider(dialect, db.writer, nil,
		goose.WithTableName(table), goose.WithGoMigrations(migrations...), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, err := provider.GetDBVersion(ctx)
	switch {
	case err != nil:
		return err
	case stored > known:
		return fmt.Errorf("it was written by a newer release of Ballast (schema %d; this release knows up to %d): run that release", stored, known)
	case stored < known:
		_, err = provider.Up(ctx)
	}
	return err
}

// load reads NUMBER_name.sql, and NUMBER_name.DIALECT.sql where the dialects must differ.
func (db *DB) load(files fs.FS) ([]*goose.Migration, error) {
	if files == nil {
		files = embed.FS{}
	}
	paths, err := fs.Glob(files, "migrations/*.sql")
	if err != nil {
		return nil, err
	}
	other, translate := ".postgres.sql", sqliteTypes.Replace
	if db.postgres {
		other, translate = ".sqlite.sql", func(s string) string { return textType.ReplaceAllString(s, `TEXT COLLATE "C"`) }
	}
	var migrations []*goose.Migration
	for _, path := range paths {
		if strings.HasSuffix(path, other) {
			continue
		}
		version, err := goose.NumericComponent(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		text, err := fs.ReadFile(files, path)
		if err != nil {
			return nil, err
		}
		migrations = append(migrations, goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, translate(string(text)))
			return err
		}}, nil))
	}
	return migrations, nil
}
