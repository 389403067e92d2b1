// Package hint attaches a remedy to an error, for the command line to print under it.
package hint

import "errors"

type hinted struct {
	error
	remedy string
}

func (h hinted) Unwrap() error { return h.error }

// With returns err carrying remedy. The error's text is unchanged.
func With(err error, remedy string) error { return hinted{err, remedy} }

// Of returns the outermost remedy in err's chain, or "".
func Of(err error) string {
	h, _ := errors.AsType[hinted](err)
	return h.remedy
}
