package domain

import (
	"database/sql/driver"
	"fmt"
	"strconv"

	"github.com/shopspring/decimal"
)

// An Amount is a number of kroner or kilometres with two decimals. In JSON it is a string such as "43.75".
type Amount struct{ decimal.Decimal }

// NewAmount rounds half up to two decimals.
func NewAmount(d decimal.Decimal) Amount { return Amount{d.Round(2)} }

func (a Amount) String() string {
	// A push formats each amount several times, and the decimal package's formatting is slow.
	if a.Exponent() == -2 && a.Sign() > 0 && a.NumDigits() < 18 {
		hundredths := a.CoefficientInt64()
		whole := strconv.AppendInt(make([]byte, 0, 24), hundredths/100, 10)
		return string(append(whole, '.', byte('0'+hundredths/10%10), byte('0'+hundredths%10)))
	}
	if a.IsZero() {
		return "0.00"
	}
	return a.StringFixed(2)
}

// Format makes %v print two decimals. The embedded decimal's method would print 28.5.
func (a Amount) Format(f fmt.State, verb rune) {
	_, _ = fmt.Fprintf(f, fmt.FormatString(f, verb), a.String())
}

// MarshalJSON writes a string with two decimals.
func (a Amount) MarshalJSON() ([]byte, error) { return []byte(`"` + a.String() + `"`), nil }

// UnmarshalJSON reads a number, or a string with one. It refuses an exponent such as that of 1e999999999,
// which another system could send, and which would take any amount of time and memory to compute with.
func (a *Amount) UnmarshalJSON(data []byte) error {
	if len(data) > maxNumberBytes {
		return errNumberRange
	}
	value := a.Decimal // null leaves it as it is
	if err := value.UnmarshalJSON(data); err != nil {
		return err
	}
	if value.Exponent() > maxExponent || value.Exponent() < -maxExponent {
		return errNumberRange
	}
	a.Decimal = value
	return nil
}

// MarshalText writes two decimals.
func (a Amount) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// Value writes two decimals.
func (a Amount) Value() (driver.Value, error) { return a.String(), nil }

// A Rate is kroner per kilometre, with two to four decimals.
type Rate struct{ decimal.Decimal }

func (r Rate) String() string {
	if r.Equal(r.Round(2)) {
		return r.StringFixed(2)
	}
	return r.Decimal.String()
}

// Format makes %v print at least two decimals. The embedded decimal's method would print 3.5.
func (r Rate) Format(f fmt.State, verb rune) {
	_, _ = fmt.Fprintf(f, fmt.FormatString(f, verb), r.String())
}

// MarshalJSON writes a string with two to four decimals.
func (r Rate) MarshalJSON() ([]byte, error) { return []byte(`"` + r.String() + `"`), nil }

// MarshalText writes two to four decimals.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// Times returns the allowance for a distance, rounded half up to øre.
func (r Rate) Times(distanceKm Amount) Amount { return NewAmount(r.Mul(distanceKm.Decimal)) }

// SameAmount reports whether two amounts are equal. Two nil amounts are equal.
func SameAmount(a, b *Amount) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Equal(b.Decimal)
}

func positive(a *Amount) bool { return a != nil && a.IsPositive() }
