// Package mount_test tries the built vost on real mounts, with git and the disk as oracles.
package mount_test

import (
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }
