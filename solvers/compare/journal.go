package compare

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bundlekit/bundlekit/internal/disk"
	"github.com/bundlekit/bundlekit/internal/table"
)

// syncInterval is the least time between flushes to the disk. A killed process
// loses nothing either way; this is against power cuts.
const syncInterval = time.Second

// journal is a results file that grows by whole rows.
type journal struct {
	path   string
	plan   plan    // the folder's
	found  sheet   // what was there at the start
	others Results // in the other files of a folder that has grown, which deals its runs out anew
	size   int64   // of the header and the whole rows
	file   *os.File
	lock   *os.File
	synced time.Time
}

// openJournal claims a shard's file. A folder that is refused is left as it was.
func openJournal(options Options, p plan) (*journal, error) {
	dir := options.Dir
	_, recorded, err := p.inFolder(dir)
	if err == nil && recorded == "" {
		err = claimFolder(dir, p)
	}
	if err != nil {
		return nil, err
	}
	j := &journal{path: filepath.Join(dir, options.Shard.FileName())}
	if j.lock, err = lockJournal(j.path, options.warn); err != nil {
		return nil, err
	}
	if j.plan, recorded, err = p.inFolder(dir); err == nil { // another process may have been first
		err = j.open(recorded, options)
	}
	if err != nil {
		return nil, errors.Join(err, j.close())
	}
	if err := j.plan.saveParameters(dir); err != nil {
		options.warn(fmt.Sprintf("later reports will not list the methods' parameters: %v", err))
	}
	for _, warning := range j.found.warnings(j.path) {
		options.warn(warning)
	}
	return j, nil
}

// lockFile is a variable so that tests can take the file system's locks away.
var lockFile = disk.Lock

func lockJournal(path string, warn func(string)) (*os.File, error) {
	lock, unlocked, err := lockFile(filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".lock"))
	if errors.Is(err, disk.ErrLocked) {
		return nil, fmt.Errorf("%s is being written by another process; wait for it, or choose another folder", path)
	}
	if unlocked != nil {
		warn(fmt.Sprintf("%s cannot be locked (%v), so make sure that no other process writes it", path, unlocked))
	}
	return lock, err
}

// claimFolder records the plan, unless the folder has results of another.
func claimFolder(dir string, p plan) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	paths, err := resultFiles(dir)
	if err != nil {
		return err
	}
	for _, path := range paths {
		if _, _, err := readJournal(path, p); err != nil {
			return err
		}
	}
	if err := p.save(dir, disk.Create); !errors.Is(err, os.ErrExist) {
		return err
	}
	return nil
}

func (p plan) save(dir string, write func(path string, data []byte) error) error {
	text, err := json.MarshalIndent(p, "", "  ")
	if err != nil {
		return err
	}
	return write(filepath.Join(dir, planFile), append(text, '\n'))
}

// readJournal returns the whole rows of a file, and the bytes up to their end.
func readJournal(path string, p plan) (sheet, int64, error) {
	data, err := table.Load(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return sheet{}, 0, nil
	case err != nil:
		return sheet{}, 0, err
	case len(data) < len(headerLine) && bytes.HasPrefix([]byte(headerLine), data):
		return sheet{}, 0, nil
	case !bytes.HasPrefix(data, []byte(headerLine)):
		return sheet{}, 0, otherExperiment(filepath.Dir(path), filepath.Base(path)+" was written or saved again by another program")
	}
	whole := bytes.LastIndexByte(data, '\n') + 1
	found, err := decodeJournal(data[:whole], path)
	if err != nil {
		return sheet{}, 0, err
	}
	if whole < len(data) {
		found.doubts = append(found.doubts, cutShort(path, data[:whole]))
	}
	if found.rounded != nil {
		return sheet{}, 0, otherExperiment(filepath.Dir(path), filepath.Base(path)+" was saved again with rounding, so that f contradicts the error column")
	}
	p.adoptAll(&found)
	for _, row := range found.rows {
		if row.Experiment != p.ID {
			return sheet{}, 0, otherExperiment(filepath.Dir(path), filepath.Base(path)+" has rows of another grid or executable")
		}
	}
	return found, int64(whole), nil
}

// open reads the rows so far, and cuts off one that was left half written. The folder's
// plan has the recorded ID until then.
func (j *journal) open(recorded string, options Options) (err error) {
	if j.found, j.size, err = readJournal(j.path, j.plan); err != nil {
		return err
	}
	slots, grown := j.plan.slots(), len(j.plan.Earlier) > 0
	if !grown {
		slots = options.Shard.pick(slots)
	}
	planned := map[Key]bool{}
	for _, s := range slots {
		planned[s.key] = true
	}
	for _, row := range j.found.rows {
		if !planned[row.Key] {
			return fmt.Errorf("%s has a row that does not belong in it: %v", j.path, row.Key)
		}
	}
	if grown {
		if err := j.follow(recorded, options); err != nil {
			return err
		}
	}
	// Appending keeps lines whole even if, for want of locks, there is a second writer.
	if j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return err
	}
	if err := os.Truncate(j.path, j.size); err != nil || j.size > 0 {
		return err
	}
	defer disk.SyncName(j.path)
	return j.write([]byte(headerLine))
}

// follow brings the folder up to a plan that has grown. A kill at any point leaves rows
// that the recorded plan accounts for.
func (j *journal) follow(recorded string, options Options) error {
	paths, err := resultFiles(options.Dir)
	if err != nil {
		return err
	}
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return path == j.path }) {
		other, _, err := readJournal(path, j.plan)
		if err != nil {
			return err
		}
		j.others = append(j.others, other.rows...)
	}
	if recorded != j.plan.ID {
		if err := j.plan.save(options.Dir, disk.Replace); err != nil {
			return err
		}
	}
	if stale := j.found.stale; len(stale) > 0 {
		earlier, err := newEarlier(options.Dir)
		if err == nil {
			err = disk.Create(filepath.Join(earlier, filepath.Base(j.path)), stale.CSV())
		}
		if err != nil {
			return err
		}
		options.warn(fmt.Sprintf("%d rows are stale, as their problem or method has changed (the first is %v); they are now in %s", len(stale), stale[0].Key, earlier))
	}
	data := j.found.rows.CSV()
	j.size = int64(len(data))
	return disk.Replace(j.path, data)
}

func (j *journal) add(row Row) error { return j.write(appendRow(nil, row)) }

func (j *journal) write(line []byte) error {
	if j.size+int64(len(line)) > table.MaxBytes {
		return fmt.Errorf("%s has reached the limit of %d MiB; run the grid in shards", j.path, table.MaxBytes>>20)
	}
	_, err := j.file.Write(line)
	if err == nil && time.Since(j.synced) > syncInterval {
		err, j.synced = j.file.Sync(), time.Now()
	}
	if err != nil {
		return errors.Join(err, os.Truncate(j.path, j.size))
	}
	j.size += int64(len(line))
	return nil
}

// finish replaces the file by one with the rows in the grid's order.
func (j *journal) finish(rows Results) error {
	if err := j.closeFile(); err != nil {
		return err
	}
	return disk.Replace(j.path, rows.CSV())
}

func (j *journal) closeFile() error {
	file := j.file
	if j.file = nil; file == nil {
		return nil
	}
	return errors.Join(file.Sync(), file.Close())
}

func (j *journal) close() error { return errors.Join(j.closeFile(), disk.Release(j.lock)) }
