package storage

import (
	"encoding/binary"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
)

// An elementType is a PostgreSQL type whose binary form an array can write.
type elementType struct {
	name string
	oid  uint32
}

var (
	boolType  = elementType{"bool", 16}
	byteaType = elementType{"bytea", 17}
	int8Type  = elementType{"int8", 20}
	textType  = elementType{"text", 25}
	jsonType  = elementType{"json", 114}
	dateType  = elementType{"date", 1082}
	timeType  = elementType{"timestamptz", 1184}
	uuidType  = elementType{"uuid", 2950}
)

// PostgreSQL counts time from the start of 2000.
var postgresEpoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// An array is a parameter in PostgreSQL's binary form, which needs no quoting and no parsing.
type array struct {
	bytes []byte
	of    elementType
	nulls int
	err   error
}

// newArray starts an array at the end of a buffer.
func newArray(buffer []byte, of elementType, length int) *array {
	a := &array{bytes: buffer, of: of}
	for _, word := range [...]uint32{1, 1, of.oid, uint32(length), 1} { // dimensions, may contain nulls, type, length, first index
		a.word(word)
	}
	return a
}

// arrayOf encodes one value for each item.
func arrayOf[T any](of elementType, items []T, put func(*array, T)) []byte {
	a := newArray(make([]byte, 0, 20+20*len(items)), of, len(items))
	for _, item := range items {
		put(a, item)
	}
	return a.bytes
}

func uuidArray(ids []uuid.UUID) []byte { return arrayOf(uuidType, ids, (*array).id) }

func textArray(texts []string) []byte { return arrayOf(textType, texts, (*array).text) }

func (a *array) word(w uint32) { a.bytes = binary.BigEndian.AppendUint32(a.bytes, w) }

func (a *array) null() {
	a.word(1<<32 - 1)
	a.nulls++
}

func (a *array) raw(value []byte) {
	a.word(uint32(len(value)))
	a.bytes = append(a.bytes, value...)
}

func (a *array) text(value string) {
	a.word(uint32(len(value)))
	a.bytes = append(a.bytes, value...)
}

func (a *array) id(value uuid.UUID) { a.raw(value[:]) }

func (a *array) flag(value bool) {
	a.word(1)
	if value {
		a.bytes = append(a.bytes, 1)
	} else {
		a.bytes = append(a.bytes, 0)
	}
}

func (a *array) int64(value int64) {
	a.word(8)
	a.bytes = binary.BigEndian.AppendUint64(a.bytes, uint64(value))
}

func (a *array) int(value int) { a.int64(int64(value)) }

func (a *array) time(value time.Time) { a.int64(value.UnixMicro() - postgresEpoch.UnixMicro()) }

// day writes the calendar day of a moment, in the zone that it carries.
func (a *array) day(moment time.Time) {
	year, month, day := moment.Date()
	seconds := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() - postgresEpoch.Unix()
	a.word(4)
	a.word(uint32(seconds / (24 * 60 * 60)))
}

func (a *array) amount(value domain.Amount) { a.text(value.String()) }

func (a *array) json(value any, present bool) {
	if !present {
		a.null()
		return
	}
	start := len(a.bytes)
	a.word(0)
	var err error
	a.bytes, err = json.Append(a.bytes, value, json.SortMapKeys)
	if err != nil {
		a.err = errors.Join(a.err, err)
		return
	}
	binary.BigEndian.PutUint32(a.bytes[start:], uint32(len(a.bytes)-start-4))
}

func (a *array) problems(ps domain.Problems) { a.json(storedProblems(ps), len(ps) > 0) }

// optional writes a value, or null for nil.
func optional[T any](a *array, value *T, put func(*array, T)) {
	if value == nil {
		a.null()
	} else {
		put(a, *value)
	}
}

// textList writes a list as an array literal, or null if it is empty. Its items must need no quoting.
func textList[T ~string](a *array, list []T) {
	if len(list) == 0 {
		a.null()
		return
	}
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = string(item)
	}
	a.text("{" + strings.Join(texts, ",") + "}")
}
