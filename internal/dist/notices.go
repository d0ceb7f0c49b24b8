package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const noticesFile = "THIRD-PARTY-NOTICES.txt"

const noticesHeading = `The ballast program contains the software and fonts listed here, unchanged, under these terms.
To get a module's source, run: go mod download MODULE@VERSION
`

var noticeName = regexp.MustCompile(`(?i)licen[cs]e|^(notice|copying|copyright|patents|ofl)\b`)

// component is a module, or Go itself.
type component struct {
	files fs.FS
	// used holds the folders from which code or an embedded file is compiled in.
	used []string
	// own marks Ballast's module, which need not have a licence file.
	own bool
}

// notices returns the licences of everything that is compiled into the target's program.
func (t target) notices() ([]byte, error) {
	listed, err := t.goCommand("list", "-deps", "-json=Dir,Module,EmbedFiles", program)
	if err != nil {
		return nil, err
	}
	goroot, err := t.goCommand("env", "GOROOT")
	if err != nil {
		return nil, err
	}
	components := map[string]component{}
	for decoder := json.NewDecoder(bytes.NewReader(listed)); decoder.More(); {
		var p struct {
			Dir        string
			EmbedFiles []string
			Module     *struct {
				Path, Version, Dir string
				Main               bool
			}
		}
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		name, root := "The Go standard library and runtime", strings.TrimSpace(string(goroot))
		if p.Module != nil {
			name, root = strings.TrimSuffix(p.Module.Path+"@"+p.Module.Version, "@"), p.Module.Dir
		}
		dir, err := filepath.Rel(root, p.Dir)
		if err != nil {
			return nil, err
		}
		dir = filepath.ToSlash(dir)
		used := append(components[name].used, dir)
		for _, embedded := range p.EmbedFiles {
			used = append(used, path.Join(dir, path.Dir(embedded)))
		}
		components[name] = component{files: os.DirFS(root), used: used, own: p.Module != nil && p.Module.Main}
	}
	return writeNotices(components)
}

func writeNotices(components map[string]component) ([]byte, error) {
	out, rule := bytes.NewBufferString(noticesHeading), strings.Repeat("=", 80)
	for _, name := range slices.Sorted(maps.Keys(components)) {
		c := components[name]
		paths, err := c.noticeFiles()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if len(paths) == 0 && !c.own {
			return nil, fmt.Errorf("%s has no licence file, so it cannot be released", name)
		}
		for _, notice := range paths {
			text, err := fs.ReadFile(c.files, notice)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			fmt.Fprintf(out, "\n%s\n%s: %s\n%s\n\n%s\n", rule, name, notice, rule, bytes.TrimSpace(text))
		}
	}
	return out.Bytes(), nil
}

// noticeFiles returns the licence files, and the contents of licence folders, in the used folders and those above them.
func (c component) noticeFiles() (found []string, err error) {
	seen := map[string]bool{}
	for _, dir := range c.used {
		for ; !seen[dir]; dir = path.Dir(dir) {
			seen[dir] = true
			entries, err := fs.ReadDir(c.files, dir)
			if err != nil {
				return nil, err
			}
			for _, entry := range entries {
				if !noticeName.MatchString(entry.Name()) {
					continue
				}
				err := fs.WalkDir(c.files, path.Join(dir, entry.Name()), func(name string, entry fs.DirEntry, err error) error {
					if err == nil && !entry.IsDir() && path.Ext(name) != ".go" {
						found = append(found, name)
					}
					return err
				})
				if err != nil {
					return nil, err
				}
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}
