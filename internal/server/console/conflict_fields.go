package console

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
	"github.com/utlegg/utlegg/sync"
)

// controls has the form control for each kind of claim field that a person can type.
var controls = map[claimfield.Kind]string{
	claimfield.Type: "select", claimfield.Money: "decimal", claimfield.Distance: "decimal", claimfield.Date: "text", claimfield.Text: "textarea",
	claimfield.Names: "textarea",
}

// A comparedField is one row of the conflict page.
type comparedField struct {
	sync.FieldVersions
	Label      string
	OnServer   shownValue
	FromDevice shownValue
	Changed    bool // the device wants another value than the server has
	Hidden     bool
	Unknown    bool   // a claim has no such field, so it is only shown
	Locked     bool   // the claim's status keeps the server's value
	Pick       bool   // staff pick one of the two values
	Preset     string // the pick that a sync would have made
	Retype     bool   // the device's value cannot be read, so staff type one
	Control    string
	Typed      string // the device's value, as it came
	Problems   []string
	Types      []option
}

// A shownValue is one side of a row.
type shownValue struct {
	Spans         []span
	Receipts      []shownReceipt
	MileageAmount string // what a distance pays
	Origin        string // who wrote it, and when
}

type shownReceipt struct {
	Missing bool // the file has not reached the server
	Digest  string
	Marked  bool // the other side lacks it
}

// versionsOf returns the zero value for a field that the conflict does not list.
func versionsOf(c *sync.Case, name string) sync.FieldVersions {
	i := slices.IndexFunc(c.Versions, func(f sync.FieldVersions) bool { return f.Field == name })
	if i < 0 {
		return sync.FieldVersions{}
	}
	return c.Versions[i]
}

func problemsAt(c *sync.Case, name string) (messages []string) {
	for _, problem := range c.Errors {
		if problem.Field == name || name == typeField && problem.Field == "expense_type_code" {
			messages = append(messages, problem.Message)
		}
	}
	return messages
}

func isUnreadable(c *sync.Case, name string) bool { return problemsAt(c, name) != nil }

// compare returns one row for each field, with the server's and the device's value.
func (req *request) compare(c *sync.Case) (rows []comparedField) {
	types, dates := versionsOf(c, typeField), versionsOf(c, "expense_date")
	serverType := req.typeOf(jsonText(types.Server))
	deviceType := cmp.Or(req.typeOf(jsonText(types.Device)), serverType)
	for _, versions := range c.Versions {
		row := req.compareField(c, versions)
		switch row.Field {
		case distanceField:
			passengers := versionsOf(c, passengersField)
			if !passengers.Sent {
				passengers.Device = passengers.Server
			}
			row.OnServer.MileageAmount = req.mileageAmount(c, serverType, row.Server, passengers.Server, dates.Server)
			if !isUnreadable(c, distanceField) {
				row.FromDevice.MileageAmount = req.mileageAmount(c, deviceType, row.Device, passengers.Device, dates.Device, dates.Server)
			}
		case amountField:
			// The amount of mileage follows from the distance, and is shown there.
			row.Hidden = row.Hidden || isMileage(deviceType) && (serverType == nil || isMileage(serverType))
			row.Writable = versionsOf(c, distanceField).Writable
		case typeField:
			row.Types = req.typeOptions()
		}
		if c.Resolution == nil && writesFields(c) {
			row.open(c)
		}
		rows = append(rows, row)
	}
	return rows
}

func isMileage(t *domain.ExpenseType) bool { return t != nil && t.IsMileage() }

func (req *request) typeOptions() (options []option) {
	for _, t := range req.catalog.Types {
		if t.IsActive {
			options = append(options, option{Value: t.ID.String(), Label: t.Name})
		}
	}
	return options
}

// mileageAmount prices a distance at the rate for the first of the dates that can be read.
func (req *request) mileageAmount(c *sync.Case, t *domain.ExpenseType, distance, passengers json.RawMessage, dates ...json.RawMessage) string {
	var r domain.Reader
	km := r.Distance(distanceField, domain.Number(jsonText(distance)))
	if km == nil || !isMileage(t) {
		return ""
	}
	var trip domain.Expense
	if c.Expense != nil {
		trip = *c.Expense
		trip.ExpenseDate = nil
	}
	for _, date := range dates {
		trip.ExpenseDate = cmp.Or(trip.ExpenseDate, r.Date("expense_date", jsonText(date), req.catalog.Zone))
	}
	return req.money(req.catalog.RatesFor(&trip).Price(*km, len(namesOf(passengers))))
}

func (req *request) compareField(c *sync.Case, versions sync.FieldVersions) comparedField {
	name := versions.Field
	field := claimfield.Named(name)
	row := comparedField{FieldVersions: versions, Label: name, Unknown: field == nil}
	if field != nil {
		row.Control, row.Label, row.Problems = controls[field.Kind], domain.FieldLabel(req.lang, name), problemsAt(c, name)
	}
	row.Typed, row.Changed = jsonText(row.Device), row.Differs && writesFields(c)
	server, device := req.formatValue(name, jsonText(row.Server)), row.Typed
	if row.Problems == nil {
		device = req.formatValue(name, device)
	}
	if names := namesOf(row.Device); name == passengersField && names != nil {
		row.Typed = strings.Join(names, "\n")
	}
	if name == receiptsField {
		onServer, fromDevice := digestsOf(row.Server), digestsOf(row.Device)
		row.OnServer.Receipts, server = shownReceipts(onServer, fromDevice, row.Changed), ""
		if row.Problems == nil {
			row.FromDevice.Receipts, device = shownReceipts(fromDevice, onServer, row.Changed), ""
			row.Changed = row.Changed && !slices.Equal(slices.Sorted(slices.Values(onServer)), slices.Sorted(slices.Values(fromDevice)))
		}
	}
	switch {
	case !row.Changed || c.Expense == nil:
		row.OnServer.Spans, row.FromDevice.Spans = singleSpan(server, false), singleSpan(device, row.Problems != nil)
	case row.Control == "textarea":
		row.OnServer.Spans, row.FromDevice.Spans = diffWords(server, device)
	default:
		row.OnServer.Spans, row.FromDevice.Spans = singleSpan(server, true), singleSpan(device, true)
	}
	if w := row.Writer; w != nil && w.UserID != nil && row.Contested {
		by := w.UserName
		if w.DeviceID != nil {
			by = req.device(w.UserAgent, w.DeviceID)
		}
		row.OnServer.Origin = by + " · " + req.recent(w.At)
	}
	row.Hidden = !row.Changed && row.Problems == nil && server == "" && row.OnServer.Receipts == nil
	return row
}

func shownReceipts(digests, others []string, compared bool) (shown []shownReceipt) {
	for _, digest := range digests {
		shown = append(shown, shownReceipt{Digest: digest, Marked: compared && !slices.Contains(others, digest)})
	}
	return shown
}

// open sets what staff can do with a row of an unresolved conflict.
func (row *comparedField) open(c *sync.Case) {
	// A change that gave no type may still describe a claim, which staff can read and type in.
	blank := !row.Sent && row.Control != "" && jsonText(versionsOf(c, typeField).Server) == "" &&
		(row.Field == typeField || c.Sent != nil && len(c.Fields) == 0)
	mergeable := slices.Contains(c.Choices, domain.ChoiceMerge)
	switch {
	case blank, row.Problems != nil && !row.Hidden:
		row.Retype, row.Hidden = true, false
	case row.Hidden || row.Unknown || !row.Changed || c.Expense == nil:
	case row.Writable && mergeable:
		row.Pick = true
		switch {
		case row.Field == receiptsField:
			row.Preset = "both"
		case row.Superseded:
			row.Preset = "server"
		case !row.Contested:
			row.Preset = "device"
		}
	default:
		row.Locked = !c.Removed && !c.Expense.Editable() && (row.Control != "" && row.Control != "textarea" || row.Field == passengersField || row.Contested)
	}
}

// pickedValues reads the form. A merge writes what was picked; a new draft is the device's version, with what was typed.
func (req *request) pickedValues(rows []comparedField, choice domain.Choice) domain.FieldValues {
	values := domain.FieldValues{}
	for _, row := range rows {
		typed, pick := strings.TrimSpace(req.value(row.Field)), req.value("pick_"+row.Field)
		switch {
		case choice != domain.ChoiceMerge && choice != domain.ChoiceNewDraft:
		case typed != "" && (row.Retype || row.Pick && (pick == "" || pick == "other")): // another pick hides the typed value
			values[row.Field] = typedValue(row.Field, typed)
		case row.Retype, row.Problems != nil:
			values[row.Field] = orNull(row.Server)
		case choice == domain.ChoiceNewDraft:
		case row.Pick:
			values[row.Field] = req.picked(row)
		case row.Changed && !row.Writable && row.Server != nil:
			values[row.Field] = row.Server
		}
	}
	return values
}

// typedValue returns what staff typed as the field's JSON. Passengers are typed one on each line.
func typedValue(field, typed string) json.RawMessage {
	var value any = typed
	if field == passengersField {
		value = strings.Split(typed, "\n")
	}
	text, _ := json.Marshal(value) // encoding strings cannot fail
	return text
}

func (req *request) picked(row comparedField) json.RawMessage {
	switch name := "pick_" + row.Field; {
	case req.value(name) == "server":
		return orNull(row.Server)
	case req.value(name) == "device":
		return orNull(row.Device)
	case req.value(name) == "both" && row.Field == receiptsField:
		both, _ := json.Marshal(append(digestsOf(row.Server), digestsOf(row.Device)...)) // encoding strings cannot fail
		return both
	default:
		req.addProblem(name, req.t("conflict:pick_one", row.Label))
		return nil
	}
}

func orNull(value json.RawMessage) json.RawMessage {
	if value == nil {
		return json.RawMessage("null")
	}
	return value
}
