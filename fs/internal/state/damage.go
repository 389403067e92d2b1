package state

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// reportFile says what was wrong with the state that a Damage holds.
const reportFile fileName = "report"

// Damage is a directory under vost/damaged that holds what recovery could not use. vost never
// deletes one.
type Damage string

func damagedDir(r *repo.Repository) string { return filepath.Join(vostDir(r), "damaged") }

// Damages lists what has been set aside.
func Damages(r *repo.Repository) (all []Damage) {
	places, _ := subdirs(damagedDir(r)) // what cannot be listed cannot be reported
	for _, p := range places {
		if p.has(reportFile) {
			all = append(all, Damage(p))
		}
	}
	return all
}

// Branch returns the branch whose state it was.
func (d Damage) Branch() repo.RefName { return Place(d).Branch() }

// Report says what was wrong.
func (d Damage) Report() string { return Place(d).text(reportFile) }

// SetAside keeps a copy of the journal data, and the data files that are about to be given up.
// salvage is called with a directory for whatever files it can still put together.
func (s *Store) SetAside(data []byte, report string, salvage func(dir string) error) (Damage, error) {
	// Named by its content, it is not made twice if recovery is itself interrupted.
	p := Place(filepath.Join(damagedDir(s.repository), fmt.Sprintf("%.6x", sha256.Sum256(append([]byte(report), data...)))))
	if p.has(reportFile) {
		return Damage(p), nil
	}
	err := errors.Join(os.RemoveAll(string(p)), durable.MkdirAll(filepath.Dir(string(p)), 0o777), durable.MkdirAll(string(p), 0o700))
	if err == nil {
		err = errors.Join(durable.WriteFile(p.file(journalFile), data, 0o600), s.Files.Preserve(string(p)), p.write(branchFile, string(s.Place().Branch())))
	}
	if err == nil {
		if salvageErr := salvage(p.file("files")); salvageErr != nil {
			report += "; not every file could be put together: " + salvageErr.Error()
		}
		err = p.write(reportFile, report)
	}
	return Damage(p), err
}
