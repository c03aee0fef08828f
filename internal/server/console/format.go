package console

import (
	"fmt"
	"html/template"
	"reflect"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const (
	noBreakSpace = "\u00a0"
	excerptChars = 80
)

// localeFuncs returns the template functions that format values. Each also takes a pointer, and returns "" for nil.
func (p *renderer) localeFuncs() template.FuncMap {
	return template.FuncMap{
		"t":          func(key string, args ...any) string { return p.t(key, args...) },
		"name":       func(family string, code any, args ...any) string { return p.name(family, code, args...) },
		"count":      func(family string, n int, args ...any) string { return p.count(family, n, args...) },
		"number":     func(n any) string { return p.number(n) },
		"money":      func(amount any) string { return p.money(amount) },
		"km":         func(distance any) string { return p.km(distance) },
		"day":        func(moment any) string { return p.day(moment) },
		"moment":     func(moment any) string { return p.moment(moment) },
		"since":      func(moment any) string { return p.since(moment) },
		"label":      func(field string) string { return domain.FieldLabel(p.lang, field) },
		"nameOrCode": func(family string, code any) string { return p.nameOrCode(family, code) },
		"excerpt":    func(text any) string { return domain.Excerpt(toText(text), excerptChars) },
		"toText":     toText,
	}
}

// deref returns what a pointer points to, or nil for a nil pointer. It returns other values unchanged.
func deref(value any) any {
	v := reflect.ValueOf(value)
	if v.Kind() != reflect.Pointer {
		return value
	}
	if v.IsNil() {
		return nil
	}
	return v.Elem().Interface()
}

func toText(value any) string {
	value = deref(value)
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// number formats an integer, an amount or a rate with the language's separators.
func (l locale) number(n any) string {
	group, point := ",", "."
	if l.lang == domain.Norwegian {
		group, point = noBreakSpace, ","
	}
	digits, negative := strings.CutPrefix(toText(n), "-")
	whole, fraction, hasFraction := strings.Cut(digits, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		whole = whole[:at] + group + whole[at:]
	}
	if negative {
		whole = "−" + whole
	}
	if hasFraction {
		return whole + point + fraction
	}
	return whole
}

func (l locale) money(amount any) string { return withUnit(l.number(amount), "kr") }

func (l locale) km(distance any) string {
	text := toText(distance)
	if strings.Contains(text, ".") {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return withUnit(l.number(text), "km")
}

func withUnit(number, unit string) string {
	if number == "" {
		return ""
	}
	return number + noBreakSpace + unit
}

// fieldText formats a value for a form field.
func (l locale) fieldText(value any) string {
	switch value := deref(value).(type) {
	case bool:
		if value {
			return "on"
		}
		return ""
	case time.Time:
		return value.In(l.zone).Format(time.DateOnly)
	case domain.Amount, domain.Rate:
		if l.lang == domain.Norwegian {
			return strings.Replace(toText(value), ".", ",", 1)
		}
	}
	return toText(value)
}

func (l locale) month(m time.Month) string { return l.name("time:month", int(m)) }

// day formats a date with the month's name, because screen readers read 01.06.2026 badly.
func (l locale) day(moment any) string {
	at, ok := deref(moment).(time.Time)
	if day, isDay := deref(moment).(domain.Day); isDay {
		parsed, err := time.ParseInLocation(time.DateOnly, string(day), l.zone)
		at, ok = parsed.Add(12*time.Hour), err == nil // some zones skip a midnight
	}
	if !ok {
		return ""
	}
	at = at.In(l.zone)
	return l.t("time:day", at.Day(), l.month(at.Month()), at.Year())
}

func (l locale) moment(moment any) string {
	at, ok := deref(moment).(time.Time)
	if !ok {
		return ""
	}
	return l.t("time:moment", l.day(at), at.In(l.zone).Format("15:04"))
}

// recent formats a time, and leaves out the year if it is the current one.
func (l locale) recent(at time.Time) string {
	at = at.In(l.zone)
	if at.Year() != l.now.In(l.zone).Year() {
		return l.moment(at)
	}
	return l.t("time:moment", l.t("time:day_this_year", at.Day(), l.month(at.Month())), at.Format("15:04"))
}

// since is how long it is from a moment to now, such as "3 days".
func (l locale) since(moment any) string {
	at, ok := deref(moment).(time.Time)
	if !ok {
		return ""
	}
	return l.duration(l.now.Sub(at))
}

func (l locale) duration(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < time.Minute:
		return l.t("time:under_a_minute")
	case d < time.Hour:
		return l.count("time:minutes", int(d/time.Minute))
	case d < 2*day:
		return l.count("time:hours", int(d/time.Hour))
	}
	return l.count("time:days", int(d/day))
}

func (req *request) typeName(id uuid.UUID) string {
	if t := req.catalog.Type(id); t != nil {
		return t.Name
	}
	return req.t("claim:no_type")
}
