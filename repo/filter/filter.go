// Package filter implements josh's filter language, and gives the commit ids that josh gives.
//
// Parse reads a filter. A Session applies it to git trees and histories, and maps edits back. A
// Lens applies it, on demand, to anything shaped like a tree. Both run the same evaluator.
package filter

import (
	"fmt"
	"sync/atomic"

	"github.com/vostfs/vost/repo"
)

// Limits on filters. Going past one is an error that wraps repo.ErrLimit.
const (
	// maxSize is the longest filter or workspace file, in bytes.
	maxSize = 1 << 20
	// maxNesting is how deeply brackets may nest.
	maxNesting = 32
	// maxMembers is how many members one list may have.
	maxMembers = 5000
	// maxSteps is how many steps one chain may have. Each name in a path is a step.
	maxSteps = 512
	// maxRedirects is how many workspace files may lead on to another.
	maxRedirects = 16
)

type operation uint8

const (
	opChain     operation = iota // with no parts it changes nothing
	opCompose                    // with no parts it gives nothing
	opSubdir                     // :/name
	opPrefix                     // :prefix=name
	opFile                       // ::name
	opPattern                    // ::na*e and ::na*e/
	opExclude                    // :exclude[parts[0]]
	opWorkspace                  // :workspace=name
	opSubtract                   // what parts[0] shows of the files that parts[1] does not read
)

// Filter is a filter in normal form. It is immutable.
type Filter struct {
	op      operation
	name    string
	pattern *pattern
	parts   []*Filter
	// text spells the filter out, so that two are the same exactly if their texts are.
	text      string
	workspace bool // there is a workspace somewhere in it
	inverted  atomic.Pointer[Filter]
}

var (
	everything = &Filter{op: opChain, text: ":/"}
	nothing    = &Filter{op: opCompose, text: ":empty"}
)

// String returns the normal form.
func (f *Filter) String() string { return f.text }

func (f *Filter) same(other *Filter) bool { return f.text == other.text }

// steps returns f as a chain.
func (f *Filter) steps() []*Filter {
	if f.op == opChain {
		return f.parts
	}
	return []*Filter{f}
}

// members returns f as a composition.
func (f *Filter) members() []*Filter {
	if f.op == opCompose {
		return f.parts
	}
	return []*Filter{f}
}

func each[A, B any](items []A, change func(A) B) []B {
	changed := make([]B, len(items))
	for i, item := range items {
		changed[i] = change(item)
	}
	return changed
}

type limitError string

func (e limitError) Error() string { return string(e) }
func (limitError) Unwrap() error   { return repo.ErrLimit }

func overLimit(format string, args ...any) error { return limitError(fmt.Sprintf(format, args...)) }
