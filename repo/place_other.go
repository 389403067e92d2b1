//go:build !linux

package repo

import (
	"errors"
	"os"
)

func holdDir(string) (*os.File, error) { return nil, errors.ErrUnsupported }

func kernelPath(*os.File) (string, error) { return "", errors.ErrUnsupported }
