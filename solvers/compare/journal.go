package compare

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
	found  Results // the rows that were there at the start
	size   int64   // of the header and the whole rows
	file   *os.File
	lock   *os.File
	synced time.Time
}

// openJournal claims a shard's file. A folder that is refused is left as it was.
func openJournal(dir string, shard Shard, p plan) (*journal, error) {
	recorded, err := p.checkFolder(dir)
	if err != nil {
		return nil, err
	}
	j := &journal{path: filepath.Join(dir, shard.FileName())}
	if !recorded {
		if err := claimFolder(dir, p); err != nil {
			return nil, err
		}
	}
	if j.lock, err = disk.Lock(filepath.Join(dir, "."+shard.FileName()+".lock")); errors.Is(err, disk.ErrLocked) {
		return nil, fmt.Errorf("%s is being written by another process; wait for it, or choose another folder", j.path)
	} else if err != nil {
		return nil, err
	}
	if err := j.open(p, shard); err != nil {
		return nil, errors.Join(err, j.close())
	}
	return j, nil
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
	text, err := json.MarshalIndent(p, "", "  ")
	if err != nil {
		return err
	}
	if err := disk.Create(filepath.Join(dir, planFile), append(text, '\n')); !errors.Is(err, os.ErrExist) {
		return err
	}
	_, err = p.checkFolder(dir) // another process was first
	return err
}

// readJournal returns the whole rows of a file, and the bytes up to their end.
func readJournal(path string, p plan) (Results, int64, error) {
	data, err := table.Load(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, 0, nil
	case err != nil:
		return nil, 0, err
	case len(data) < len(headerLine) && bytes.HasPrefix([]byte(headerLine), data):
		return nil, 0, nil
	case !bytes.HasPrefix(data, []byte(headerLine)):
		return nil, 0, otherExperiment(filepath.Dir(path), filepath.Base(path)+" was written or saved again by another program")
	}
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	rows, _, err := decodeRows(data, path)
	if err != nil {
		return nil, 0, fmt.Errorf("%w; delete that line to make its run again", err)
	}
	for _, row := range rows {
		if row.Experiment != p.ID {
			return nil, 0, otherExperiment(filepath.Dir(path), filepath.Base(path)+" has rows of another grid")
		}
	}
	return rows, int64(len(data)), nil
}

// open reads the rows so far, and cuts off one that was left half written.
func (j *journal) open(p plan, shard Shard) (err error) {
	if j.found, j.size, err = readJournal(j.path, p); err != nil {
		return err
	}
	planned := map[Key]bool{}
	for _, s := range shard.pick(p.slots()) {
		planned[s.key] = true
	}
	for _, row := range j.found {
		if !planned[row.Key] {
			return fmt.Errorf("%s has a row that does not belong in it: %v", j.path, row.Key)
		}
	}
	if j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if err := j.file.Truncate(j.size); err != nil || j.size > 0 {
		return err
	}
	return j.write([]byte(headerLine))
}

func (j *journal) add(row Row) error { return j.write(appendRow(nil, row)) }

func (j *journal) write(line []byte) error {
	if j.size+int64(len(line)) > table.MaxBytes {
		return fmt.Errorf("%s has reached the limit of %d MiB; run the grid in shards", j.path, table.MaxBytes>>20)
	}
	_, err := j.file.WriteAt(line, j.size)
	if err == nil && time.Since(j.synced) > syncInterval {
		err, j.synced = j.file.Sync(), time.Now()
	}
	if err != nil {
		return errors.Join(err, j.file.Truncate(j.size))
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

func (j *journal) close() error { return errors.Join(j.closeFile(), j.lock.Close()) }
