package compare

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// MergedFile is the name under which merged rows are saved beside a report.
const MergedFile = "merged.csv"

// Merged is the rows of several files, and what is wrong with them as a whole.
type Merged struct {
	// Results has each run once. Ours are in the order of their grid.
	Results Results
	// Missing lists the runs that a grid plans and no file has.
	Missing []Key
	// Duplicates lists the rows that were left out because their run came before.
	Duplicates []Duplicate
	// Notes are other things that a reader of the results should know.
	Notes []string
}

// Duplicate is a second row of one run.
type Duplicate struct {
	Key
	// Kept and Dropped give the file and line of the two rows.
	Kept, Dropped string
	// Differs reports whether they differ in more than their times.
	Differs bool
}

// Load reads and merges results. A path is a folder written by [Run], or one
// table of ours or another solver's. Rows without f* take it from the problem of
// that name and size among known, or else in package problems.
func Load(paths []string, known ...problems.Problem) (Merged, error) {
	m := merger{origins: map[Key]origin{}, made: map[madeRun]bool{}, spellings: spellings(known)}
	for _, path := range paths {
		if err := m.addPath(path); err != nil {
			return Merged{}, err
		}
	}
	if len(m.Results) == 0 {
		return Merged{}, errors.New(strings.Join(append([]string{fmt.Sprintf("no finished runs in %q", paths)}, m.Notes...), "\n"))
	}
	if err := m.checkExecutables(); err != nil {
		return Merged{}, err
	}
	if err := m.followPlans(); err != nil {
		return Merged{}, err
	}
	m.Results.findBest(known)
	return m.Merged, nil
}

type merger struct {
	Merged
	origins   map[Key]origin
	made      map[madeRun]bool // duplicates too
	plans     []plan
	spellings map[string]string
}

// madeRun is a run of one experiment.
type madeRun struct {
	experiment string
	key        Key
}

// origin says where a kept row came from, and where it is in Results.
type origin struct {
	place string
	index int
}

var resultName = regexp.MustCompile(`^results(-\d+-of-\d+)?\.csv$`)

func resultFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	var paths []string
	for _, entry := range entries {
		if resultName.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, err
}

func (m *merger) addPath(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	dir, files := filepath.Dir(path), []string{path}
	if info.IsDir() {
		dir = path
		if files, err = resultFiles(dir); err != nil {
			return err
		}
	}
	p, planErr := readPlan(dir)
	if len(files) == 0 && planErr != nil {
		files = []string{filepath.Join(dir, MergedFile)}
		if _, err := os.Stat(files[0]); err != nil {
			return fmt.Errorf("%s holds no results.csv and no shards; name other tables one by one", dir)
		}
	}
	planned := info.IsDir()
	for _, file := range files {
		rows, err := m.addFile(file, p, info.IsDir() && planErr == nil)
		if err != nil {
			return err
		}
		planned = planned || slices.ContainsFunc(rows, func(r Row) bool { return r.Experiment == p.ID })
	}
	switch {
	case planErr == nil && planned:
		if err := p.loadParameters(dir); err != nil && !errors.Is(err, os.ErrNotExist) {
			m.Notes = append(m.Notes, err.Error())
		}
		m.plans = append(m.plans, p)
	case planErr != nil && info.IsDir() && !errors.Is(planErr, os.ErrNotExist):
		m.Notes = append(m.Notes, planErr.Error())
	}
	return nil
}

// addFile allows for a journal that was killed, or is being written, in the
// middle of its header or of a row.
func (m *merger) addFile(path string, p plan, journal bool) (Results, error) {
	data, err := table.Load(path)
	header := []byte(headerLine)
	if old := []byte(headerV1); bytes.HasPrefix(data, old) || bytes.HasPrefix(old, data) {
		header = old
	}
	if err != nil || journal && bytes.HasPrefix(header, data) {
		return nil, err
	}
	whole := bytes.LastIndexByte(data, '\n') + 1
	if tail := bytes.TrimSpace(data[whole:]); bytes.HasPrefix(data, header) && len(tail) > 0 && !rowEnd.Match(tail) {
		data = data[:whole]
		m.Notes = append(m.Notes, cutShort(path, data))
	}
	decode := decodeRows
	if bytes.HasPrefix(data, header) && (journal || resultName.MatchString(filepath.Base(path))) {
		decode = decodeJournal
	}
	s, err := decode(data, path)
	m.Notes = append(m.Notes, s.warnings(path)...)
	if resultName.MatchString(filepath.Base(path)) {
		p.adoptAll(&s)
	}
	if len(s.stale) > 0 {
		m.Notes = append(m.Notes, fmt.Sprintf("%s: %d stale rows were left out, as their problem or method has changed", path, len(s.stale)))
	}
	for i, row := range s.rows {
		if row.Experiment == "" {
			row.Problem = cmp.Or(m.spellings[row.Problem], m.spellings[strings.ToLower(row.Problem)], row.Problem)
		}
		if err := m.addRow(row, fmt.Sprintf("%s line %d", path, s.lines[i])); err != nil {
			return nil, err
		}
	}
	return s.rows, err
}

// cutShort is the note on a line that follows the whole ones, and has no end.
func cutShort(path string, whole []byte) string {
	return fmt.Sprintf("%s: line %d is cut short, and was left out", path, 1+bytes.Count(whole, []byte("\n")))
}

const keepApart = "report them apart, or give the methods different names"

func (m *merger) addRow(row Row, place string) error {
	if len(m.Results)+len(m.Duplicates) >= 2*MaxRuns || len(m.Results) > MaxRuns {
		return fmt.Errorf("%s: the files pass the limit of %d runs", place, MaxRuns)
	}
	m.made[madeRun{row.Experiment, row.Key}] = true
	first, seen := m.origins[row.Key]
	if !seen {
		m.origins[row.Key] = origin{place, len(m.Results)}
		m.Results = append(m.Results, row)
		return nil
	}
	kept := m.Results[first.index]
	differs := !sameOutcome(kept, row)
	if differs && kept.Experiment != row.Experiment && kept.Experiment != "" && row.Experiment != "" {
		return fmt.Errorf("%s and %s come from different experiments and disagree on %v; %s", first.place, place, row.Key, keepApart)
	}
	m.Duplicates = append(m.Duplicates, Duplicate{row.Key, first.place, place, differs})
	return nil
}

// followPlans finds the missing runs, and puts planned rows first, in order.
func (m *merger) followPlans() error {
	rank, setups, checked := map[Key]int{}, map[Key]setup{}, map[string]bool{"": true}
	for _, p := range m.plans {
		if checked[p.ID] {
			continue
		}
		checked[p.ID] = true
		for _, s := range p.slots() {
			if kept, found := m.origins[s.key]; found && m.Results[kept.index].Experiment == p.ID {
				m.Results[kept.index].parameters = p.parametersOf(s)
			}
			if first, planned := setups[s.key]; planned && first != p.setup(s) {
				return fmt.Errorf("the results come from different experiments, which set up %v differently; %s", s.key, keepApart)
			} else if planned {
				continue
			}
			rank[s.key], setups[s.key] = len(rank)+1, p.setup(s)
			if _, found := m.origins[s.key]; !found {
				m.Missing = append(m.Missing, s.key)
			}
		}
	}
	slices.SortStableFunc(m.Results, func(a, b Row) int {
		return cmp.Compare(cmp.Or(rank[a.Key], math.MaxInt), cmp.Or(rank[b.Key], math.MaxInt))
	})
	experiments := slices.DeleteFunc(distinct(m.Results, func(r Row) string { return r.Experiment }), func(id string) bool { return id == "" })
	if len(experiments) > 1 {
		m.Notes = append(m.Notes, fmt.Sprintf("the rows come from %d experiments, whose settings may differ", len(experiments)))
	}
	if slices.ContainsFunc(experiments, func(id string) bool { return !checked[id] }) {
		m.Notes = append(m.Notes, "some rows have no "+planFile+" beside them, so their missing runs cannot be named")
	}
	return nil
}

// Faults returns one line for each missing run and each duplicate.
func (m Merged) Faults() []string {
	var lines []string
	for _, key := range m.Missing {
		lines = append(lines, "missing run: "+oneLine(key.String()))
	}
	for _, d := range m.Duplicates {
		outcome := "the same"
		if d.Differs {
			outcome = "a different"
		}
		lines = append(lines, fmt.Sprintf("duplicate run: %v; kept %s, dropped %s with %s outcome", d.Key, d.Kept, d.Dropped, outcome))
	}
	return lines
}
