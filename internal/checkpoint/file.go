package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bundlekit/bundlekit/internal/disk"
)

// syncInterval spares a fast oracle the wait for the disk. Every record reaches
// the system at once, which is enough to survive a kill.
const syncInterval = time.Second

// File is a locked checkpoint. Only Append and Condense change it on disk.
type File struct {
	path    string
	file    *os.File
	problem Problem

	version uint32
	ends    []int64 // of the records, in version 2

	unlocked         error // why the file system gave no lock
	dropped, records int
	damaged          int  // whole records that ended the file, and do not count
	cutShort         bool // a record of unknown size hides all that follow it
	trimmed          bool // nothing follows the last record
	synced           time.Time
	buffer           []byte
}

// lockFile is a variable so that tests can take the file system's locks away.
var lockFile = disk.Lock

// Open opens the checkpoint of a problem, or an empty one. A torn last record does
// not count, nor do damaged ones before it.
func Open(path string, problem Problem) (*File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	path, err := filepath.Abs(path) // an oracle may change the working folder
	if err != nil {
		return nil, err
	}
	f := &File{path: path, problem: problem}
	if err := f.hold(lockFile(path)); err != nil {
		return nil, err
	}
	if err := f.load(); err != nil {
		return nil, errors.Join(err, disk.Release(f.file))
	}
	return f, nil
}

// hold keeps the outcome of an attempt to lock the file.
func (f *File) hold(file *os.File, unlocked, err error) error {
	if f.file, f.unlocked = file, cmp.Or(f.unlocked, unlocked); errors.Is(err, disk.ErrLocked) {
		return errors.New("another run is using it")
	}
	return err
}

func (f *File) load() error {
	data, err := io.ReadAll(io.LimitReader(f.file, headerBytes))
	if err != nil {
		return err
	}
	h, err := parseHeader(data)
	if errors.Is(err, errTorn) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%w; it is left as it is", err)
	}
	if difference := f.problem.differenceFrom(h.Problem); difference != "" {
		return Refusal(difference)
	}
	size, err := f.file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	f.version, f.dropped, f.records = h.Version, int(h.Dropped), int((size-headerBytes)/int64(f.problem.recordBytes()))
	if f.version == termsVersion {
		if err := f.findEnds(size); err != nil {
			return err
		}
	}
	for last := f.problem.NewRecord(); f.records > 0; f.records-- {
		if intact, err := f.Read(f.records-1, last); intact || err != nil {
			return err
		}
		f.damaged++
	}
	return nil
}

// findEnds walks over records of varying size. None can be found beyond damaged counts.
func (f *File) findEnds(size int64) error {
	data := make([]byte, countsBytes)
	for f.records = 0; ; f.records++ {
		at := f.offset(f.records) + int64(f.problem.recordBytes())
		if at+countsBytes > size {
			return nil
		} else if _, err := f.file.ReadAt(data, at); err != nil {
			return err
		}
		c, intact := parseCounts(data)
		if at += countsBytes + c.bytes(); !intact || at > size {
			f.cutShort = !intact
			return nil
		}
		f.ends = append(f.ends, at)
	}
}

// Warnings returns what the user should know about the file, in sentences that do
// not name it. A torn last record, which any kill can leave, is not among them.
// It may be called after Close.
func (f *File) Warnings() (warnings []string) {
	if f.unlocked != nil {
		warnings = append(warnings, fmt.Sprintf("it cannot be locked (%v), so make sure that no other run uses it", f.unlocked))
	}
	switch {
	case f.cutShort:
		warnings = append(warnings, "a record is damaged, and is dropped with all that follow it")
	case f.damaged == 1:
		warnings = append(warnings, "its last record is damaged, and is dropped")
	case f.damaged > 1:
		warnings = append(warnings, fmt.Sprintf("its last %d records are damaged, and are dropped", f.damaged))
	}
	return warnings
}

// Refusal returns the error for a file of another problem.
func Refusal(difference string) error {
	return fmt.Errorf("it belongs to another problem: %s. It is left as it is; name another file, or delete it to start afresh", difference)
}

// Len returns the number of records.
func (f *File) Len() int { return f.records }

// Dropped returns the number of evaluations that Condense has left out.
func (f *File) Dropped() int { return f.dropped }

// NextSize returns the bytes that the file will have after one more record, apart from its terms.
func (f *File) NextSize() int64 { return f.offset(f.records) + int64(f.problem.recordBytes()) }

func (f *File) offset(record int) int64 {
	if f.version == termsVersion && record > 0 {
		return f.ends[record-1]
	}
	return headerBytes + int64(record)*int64(f.problem.recordBytes())
}

// Read fills r with record i, unless that is damaged.
func (f *File) Read(i int, r *Record) (intact bool, err error) {
	plain, size := f.problem.recordBytes(), int(f.offset(i+1)-f.offset(i))
	f.buffer = slices.Grow(f.buffer[:0], size)[:size]
	if _, err := f.file.ReadAt(f.buffer, f.offset(i)); err != nil {
		return false, err
	}
	r.Terms.Reset()
	return parseRecord(f.buffer[:plain], r) && (f.version == plainVersion || parseTerms(f.buffer[plain:], r.X, &r.Terms)), nil
}

// encode fills the buffer with record i. The first one has the header before it, and
// decides the version.
func (f *File) encode(i, dropped int, r *Record) {
	at := f.offset(i)
	if f.buffer = f.buffer[:0]; i == 0 {
		if at, f.version = 0, plainVersion; len(r.Terms.Values) > 0 {
			f.version = termsVersion
		}
		f.buffer = appendHeader(f.buffer, f.version, f.problem, dropped)
	}
	if f.buffer = appendRecord(f.buffer, r); f.version == termsVersion {
		f.buffer = appendTerms(f.buffer, &r.Terms)
		f.ends = append(f.ends[:i], at+int64(len(f.buffer)))
	}
}

// Forget treats the file as empty.
func (f *File) Forget() { f.records, f.dropped, f.trimmed = 0, 0, false }

// Append adds a record.
func (f *File) Append(r *Record) error {
	at := f.offset(f.records)
	if f.records == 0 {
		at = 0
	}
	if !f.trimmed {
		if err := f.file.Truncate(at); err != nil {
			return err
		}
		f.trimmed = true
	}
	f.encode(f.records, f.dropped, r)
	if _, err := f.file.WriteAt(f.buffer, at); err != nil {
		return err
	}
	if f.records++; f.records == 1 {
		defer disk.SyncName(f.path) // the file may be new
	}
	if time.Since(f.synced) < syncInterval {
		return nil
	}
	defer func() { f.synced = time.Now() }()
	return f.file.Sync()
}

// Condense replaces all records by one. A kill leaves the old file or the new.
func (f *File) Condense(kept *Record) error {
	dropped := f.dropped + f.records - 1
	f.encode(0, dropped, kept)
	if err := f.hold(disk.ReplaceLocked(f.file, f.path, f.buffer)); err != nil {
		return err
	}
	f.dropped, f.records, f.trimmed = dropped, 1, true
	return nil
}

// Close brings the file to the disk and unlocks it.
func (f *File) Close() (err error) {
	if f.file == nil {
		return nil
	}
	if f.trimmed {
		err = f.file.Sync()
	}
	err, f.file = errors.Join(err, disk.Release(f.file)), nil
	return err
}
