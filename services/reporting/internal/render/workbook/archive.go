package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
)

// archive zips a workbook's parts in the order of their names. Left to itself, excelize writes streamed sheets in
// an order that changes from run to run.
type archive struct {
	out   io.Writer
	parts map[string]*bytes.Buffer
	names []definedName
}

// definedName is a range that says how a sheet is printed.
type definedName struct {
	name     string
	sheet    int
	refersTo string
}

// addNames writes the defined names into the workbook's main part. Through excelize, that takes time
// that grows with the cube of the number of sheets.
func (a *archive) addNames() error {
	const part, place = "xl/workbook.xml", "</sheets>"
	before, after, found := strings.Cut(a.parts[part].String(), place)
	if !found {
		return errors.New("the workbook lists no sheets")
	}
	out := bytes.NewBufferString(before + place + "<definedNames>")
	for _, n := range a.names { // Sheet names have no characters to escape.
		fmt.Fprintf(out, `<definedName name="%s" localSheetId="%d">%s</definedName>`, n.name, n.sheet, n.refersTo)
	}
	out.WriteString("</definedNames>" + after)
	a.parts[part] = out
	return nil
}

func (a *archive) Create(name string) (io.Writer, error) {
	a.parts[name] = &bytes.Buffer{}
	return a.parts[name], nil
}

func (a *archive) AddFS(fs.FS) error { return errors.ErrUnsupported }

func (a *archive) Close() error {
	if err := a.addNames(); err != nil {
		return err
	}
	compressor, err := flate.NewWriter(nil, 3)
	if err != nil {
		return err
	}
	w := zip.NewWriter(a.out)
	w.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) {
		compressor.Reset(out)
		return compressor, nil
	})
	for _, name := range slices.Sorted(maps.Keys(a.parts)) {
		part, err := w.Create(name)
		if err != nil {
			return err
		}
		if _, err := a.parts[name].WriteTo(part); err != nil {
			return err
		}
	}
	return w.Close()
}
