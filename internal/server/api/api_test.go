package api_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
