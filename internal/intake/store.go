package intake

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/table"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// What is kept for a claim-level file, by key:
//
//	claims/1/DIGEST/headings/SHEET   its folded headings, which say which saved mappings bear on it
//	claims/1/DIGEST/SETTINGS         its FileReading, with the warnings of the reading
//	claims/1/DIGEST/SETTINGS/N       the snapshot of its Nth valuation date, continued under …/N/1 and on
//	cache/1/NAME/SETTINGS            something worked out from snapshots
//
// No key under claims/ depends on the file's name, its date or anything about the program but how it reads files.
// A change to what is cached needs a new cachePrefix.
const (
	claimsPrefix = "claims/1/"
	cachePrefix  = "cache/1/"
)

// heldRows is how many rows of stored snapshots stay in memory, besides the two that were last used.
const heldRows = 1 << 19

// snapshot is claims that are in memory, in the store, or both.
type snapshot struct {
	// key is empty where nothing is stored.
	key    string
	claims *claims
	// lean means that it is wanted only as shed leaves it.
	lean bool
}

// shed makes the snapshot lean, whether or not it is in memory.
func (s *snapshot) shed() {
	if s.lean = true; s.claims != nil {
		s.claims.shed()
	}
}

func (s *snapshot) pieceKey(piece int) string {
	if piece == 0 {
		return s.key
	}
	return fmt.Sprintf("%s/%d", s.key, piece)
}

// Relay passes the claims that Describe has read to the next call, which then need not load them. Files that serve
// both may embed one.
type Relay struct{ last atomic.Pointer[snapshot] }

func (r *Relay) relay() *Relay { return r }

func relayOf(files Files) *Relay {
	if has, ok := files.(interface{ relay() *Relay }); ok {
		return has.relay()
	}
	return &Relay{}
}

// take empties the relay, and returns its claims if they are those of a snapshot.
func (r *Relay) take(s *snapshot) *claims {
	last := r.last.Swap(nil)
	if last == nil || last.key != s.key {
		return nil
	}
	if s.lean {
		last.claims.shed()
	}
	return last.claims
}

// run is a loss run, or one file of a ledger.
type run struct {
	dated
	*snapshot
}

// claims returns a snapshot's claims, from the store if need be. After a failure they are empty.
func (j *job) claims(s *snapshot) *claims {
	if s.claims == nil {
		j.release(1)
		s.claims = j.relay.take(s)
	}
	if s.claims == nil {
		if len(j.held) > 0 {
			collect(j.held[len(j.held)-1].claims.rows.len())
		}
		c, err := decodeClaims(func(piece int) []byte {
			data, err := j.files.Load(j.ctx, s.pieceKey(piece))
			j.fail(err)
			return data
		}, s.lean)
		if j.fail(err) {
			return newClaims(0)
		}
		s.claims = c
		go collect(c.rows.len())
	}
	c := s.claims
	if s.key == "" {
		return c
	}
	j.held = append(slices.DeleteFunc(j.held, func(other *snapshot) bool { return other == s }), s)
	j.release(2)
	return c
}

// collect frees garbage now if many rows are in memory. Left to itself, the collector would wait for as much garbage
// again; and claims hold no pointers, so it has little to do.
func collect(rows int) {
	if rows > heldRows {
		runtime.GC()
	}
}

// release lets go of stored snapshots beyond heldRows, apart from the last few that were used.
func (j *job) release(spared int) {
	rows := 0
	for i := len(j.held) - 1 - spared; i >= 0; i-- {
		if rows += j.held[i].claims.rows.len(); rows > heldRows {
			j.held[i].claims = nil
			j.held = slices.Delete(j.held, i, i+1)
		}
	}
}

func digestOf(parts ...string) string {
	h := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(h, "%d:%s", len(part), part)
	}
	return hex.EncodeToString(h.Sum(nil)[:16])
}

// settingsKey identifies the settings that shape a snapshot. It spells them out, since protobuf's encodings may
// change between releases and these keys may not.
func settingsKey(file table.File, k *kind, headings []string) string {
	s, schema := file.Source, k.schemas[0]
	parts := []string{k.shelf, s.GetSheet(), fmt.Sprint(int32(s.GetDateOrder()), int32(s.GetDecimalMark()), int32(s.GetEncoding()),
		int32(s.GetIncurred()), int32(s.GetReserves()), s.GetScale(), s.GetIgnoreTotals())}
	mapped := map[string]string{}
	for _, c := range file.Saved {
		if heading := table.Fold(c.GetHeading()); slices.Contains(headings, heading) && slices.Contains(schema.Fields(), c.GetField()) {
			mapped[heading] = c.GetField()
		}
	}
	for _, c := range s.GetColumns() {
		mapped[table.Fold(c.GetHeading())] = c.GetField()
	}
	var rules []string
	for heading, field := range mapped {
		rules = append(rules, heading+"="+field)
	}
	for _, f := range s.GetFilter() {
		rules = append(rules, fmt.Sprintf("%q in %q", f.GetColumn(), f.GetValues()))
	}
	slices.Sort(rules)
	return digestOf(append(parts, rules...)...)
}

// loadRuns returns a claim-level file's snapshots, one for each of its dates. It parses the file only if none are stored.
func (p *program) loadRuns(source *studyv1.Source, k *kind) []*run {
	if source == nil {
		return nil
	}
	digest, err := p.files.Digest(p.ctx, source.GetFile())
	if !p.fetched(source.GetFile(), err) {
		return nil
	}
	file := p.file(source, k)
	reading, snapshots := p.stored(digest, file, k)
	if reading == nil && p.err == nil {
		reading, snapshots = p.parse(digest, source, k)
	}
	if reading == nil {
		return nil
	}
	var runs []*run
	for i, date := range p.datesOf(source, reading) {
		runs = append(runs, &run{dated{source, reading, date}, snapshots[i]})
	}
	return runs
}

func headingsKey(digest string, file table.File, k *kind) string {
	return claimsPrefix + digest + "/headings/" + digestOf(k.shelf, file.Source.GetSheet())
}

// stored returns what the store has of a file under these settings, or nil.
func (p *program) stored(digest string, file table.File, k *kind) (*ingestionv1.FileReading, []*snapshot) {
	if digest == "" {
		return nil, nil
	}
	headings, err := p.files.Load(p.ctx, headingsKey(digest, file, k))
	if p.fail(err) || headings == nil {
		return nil, nil
	}
	key := claimsPrefix + digest + "/" + settingsKey(file, k, strings.Split(string(headings), "\n"))
	data, err := p.files.Load(p.ctx, key)
	reading := &ingestionv1.FileReading{}
	if p.fail(err) || data == nil || p.fail(proto.Unmarshal(data, reading)) {
		return nil, nil
	}
	reading.File, reading.Program, reading.Role = file.Source.GetFile(), file.Program, k.role
	for _, f := range reading.GetFindings() {
		f.File, f.Program = reading.GetFile(), reading.GetProgram()
	}
	*p.findings, reading.Findings = append(*p.findings, reading.GetFindings()...), nil
	p.readings = append(p.readings, reading)
	snapshots := make([]*snapshot, max(len(reading.GetValuationDates()), 1))
	for i := range snapshots {
		snapshots[i] = &snapshot{key: fmt.Sprintf("%s/%d", key, i)}
	}
	return reading, snapshots
}

// parse reads a file into snapshots, and stores them if it has no error.
func (p *program) parse(digest string, source *studyv1.Source, k *kind) (*ingestionv1.FileReading, []*snapshot) {
	p.release(1)
	p.relay.last.Store(nil)
	first, file := len(*p.findings), p.file(source, k)
	t, _ := p.open(source, k)
	if t == nil {
		return nil, nil
	}
	parts := k.parse(p, t, file.Source)
	if !t.Close() || p.err != nil {
		return nil, nil
	}
	var headings []string
	for _, c := range t.Reading.GetColumns() {
		headings = append(headings, table.Fold(c.GetHeading()))
	}
	key := claimsPrefix + digest + "/" + settingsKey(file, k, headings)
	var snapshots []*snapshot
	for i, part := range parts {
		s := &snapshot{claims: part}
		if snapshots = append(snapshots, s); digest != "" {
			s.key = fmt.Sprintf("%s/%d", key, i)
			p.claims(s)
			collect(part.rows.len())
			part.encode(func(piece int, data []byte) { p.fail(p.files.Save(p.ctx, s.pieceKey(piece), data)) })
		}
	}
	if digest != "" && p.err == nil {
		kept := proto.CloneOf(t.Reading)
		kept.Findings = (*p.findings)[first:]
		p.save(key, kept)
		p.fail(p.files.Save(p.ctx, headingsKey(digest, file, k), []byte(strings.Join(headings, "\n"))))
	}
	return t.Reading, snapshots
}

func (j *job) save(key string, message proto.Message) {
	if data, err := proto.Marshal(message); !j.fail(err) {
		j.fail(j.files.Save(j.ctx, key, data))
	}
}

// cached fills a message from the store or, failing that, with fill. The message must depend only on the claims at
// those dates, on settings, and on the program's calendar, retentions and members' names.
func (p *program) cached(name string, dates []time.Time, settings string, message proto.Message, fill func()) {
	parts := []string{settings, p.spec.GetId(), fmt.Sprint(p.calendar.StartMonth, p.monthly, p.retentions), text(p.spec.GetReading().GetAliases()...)}
	parts = append(parts, p.names.known...)
	for _, date := range dates {
		parts = append(parts, date.Format(time.DateOnly))
		for _, r := range p.runsAt(table.DayOf(date)) {
			if r.key == "" {
				fill()
				return
			}
			parts = append(parts, r.key, r.file(), r.date.String())
		}
	}
	p.memo(cachePrefix+name+"/"+digestOf(parts...), message, fill)
}

// memo fills a message from what is stored under a key or, failing that, with fill.
func (p *program) memo(key string, message proto.Message, fill func()) {
	data, err := p.files.Load(p.ctx, key)
	if p.fail(err) || (len(data) > 0 && proto.Unmarshal(data, message) == nil) {
		return
	}
	proto.Reset(message)
	if fill(); p.err == nil && proto.Size(message) > 0 {
		p.save(key, message)
	}
}

// text returns messages as a string for a cache's key.
func text[M proto.Message](messages ...M) string {
	var all []string
	for _, m := range messages {
		data, _ := proto.MarshalOptions{Deterministic: true}.Marshal(m) // A checked study always marshals.
		all = append(all, hex.EncodeToString(data))
	}
	return strings.Join(all, "\n")
}
