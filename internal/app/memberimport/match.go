package memberimport

import (
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// A matcher pairs rows with members. Where it cannot be sure, it refuses the row:
// a wrong pair would give one person another's history and money, and a missed one would add a person twice.
type matcher struct {
	byNumber, byEmail, byName map[string][]*domain.User
	// paired has the members who have a row.
	paired map[*domain.User]bool
	// rowsWithEmail counts the rows that have each address.
	rowsWithEmail map[string]int
}

// numberKey ignores leading zeros, which a spreadsheet drops.
func numberKey(number string) string {
	if key := strings.TrimLeft(number, "0"); key != "" {
		return key
	}
	return number
}

func nameKey(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

func newMatcher(members []domain.User) *matcher {
	m := &matcher{
		byNumber: map[string][]*domain.User{}, byEmail: map[string][]*domain.User{}, byName: map[string][]*domain.User{},
		paired: map[*domain.User]bool{}, rowsWithEmail: map[string]int{},
	}
	for i := range members {
		member := &members[i]
		addToIndex(m.byNumber, numberKey(member.MemberNumber), member)
		addToIndex(m.byEmail, member.Email, member)
		addToIndex(m.byName, nameKey(member.Name), member)
	}
	return m
}

func addToIndex(index map[string][]*domain.User, key string, member *domain.User) {
	if key != "" {
		index[key] = append(index[key], member)
	}
}

// match sets each row's member, or its error, or neither for a new person. The surest ways go first.
// Rows with bad values take part too, so that no other row gets their member.
func (m *matcher) match(rows []*row) {
	rows = withoutRepeats(rows)
	for _, r := range rows {
		m.rowsWithEmail[r.given.Email]++
	}
	for _, step := range []func(*row){m.matchNumber, m.matchEmailAndName, m.matchEmail, m.matchName} {
		for _, r := range rows {
			if r.before == nil {
				step(r)
			}
		}
	}
	for _, r := range rows {
		r.emailShared = r.given.Email != "" && m.rowsWithEmail[r.given.Email] > 1
	}
}

// withoutRepeats refuses each row that is about the same person as another, and returns the rest.
func withoutRepeats(rows []*row) []*row {
	type identity struct{ number, email, name string }
	lines := map[identity]int{}
	isRepeat := func(r *row, of identity) bool {
		if line, seen := lines[of]; seen {
			r.errors.Add("duplicate_row", "", strconv.Itoa(line))
			return true
		}
		lines[of] = r.Line
		return false
	}
	var kept, withoutNumber []*row
	for _, r := range rows {
		if r.given.MemberNumber == "" {
			withoutNumber = append(withoutNumber, r)
		} else if !isRepeat(r, identity{number: numberKey(r.given.MemberNumber)}) {
			lines[identity{email: r.given.Email, name: nameKey(r.given.Name)}] = r.Line
			kept = append(kept, r)
		}
	}
	for _, r := range withoutNumber {
		if r.given.Email+r.given.Name != "" && !isRepeat(r, identity{email: r.given.Email, name: nameKey(r.given.Name)}) {
			kept = append(kept, r)
		}
	}
	return kept
}

func (m *matcher) pair(r *row, member *domain.User) { r.before, m.paired[member] = member, true }

// unpaired returns those of the members who have no row yet.
func (m *matcher) unpaired(members []*domain.User) []*domain.User {
	return slices.DeleteFunc(slices.Clone(members), func(member *domain.User) bool { return m.paired[member] })
}

func (m *matcher) matchNumber(r *row) {
	members := m.byNumber[numberKey(r.given.MemberNumber)]
	for _, member := range members {
		if len(members) == 1 || member.MemberNumber == r.given.MemberNumber {
			m.pair(r, member)
		}
	}
}

func hasOtherNumber(member *domain.User, r *row) bool {
	return member.MemberNumber != "" && r.given.MemberNumber != ""
}

// matchEmailAndName tells apart the people who share an address.
func (m *matcher) matchEmailAndName(r *row) {
	if r.given.Email == "" {
		return
	}
	members := slices.DeleteFunc(m.unpaired(m.byName[nameKey(r.given.Name)]), func(member *domain.User) bool { return member.Email != r.given.Email })
	switch {
	case len(members) != 1:
	case hasOtherNumber(members[0], r):
		r.errors.Add("ambiguous_member/number", "member_number", members[0].Name, members[0].MemberNumber)
	default:
		m.pair(r, members[0])
	}
}

// matchEmail pairs a row with a member who has another name, if no other row or member has the address.
func (m *matcher) matchEmail(r *row) {
	all := m.byEmail[r.given.Email]
	at := slices.IndexFunc(all, func(member *domain.User) bool { return !m.paired[member] && !hasOtherNumber(member, r) })
	switch {
	case at < 0:
	case len(all) > 1 || m.rowsWithEmail[r.given.Email] > 1:
		r.errors.Add("ambiguous_member/email", "email", all[at].Name)
	default:
		m.pair(r, all[at])
		if r.given.Name != "" {
			r.warnings.Add("matched_by_email", "name", all[at].Name)
		}
	}
}

// matchName is for a row with neither number nor address. Any other row with a member's name is a new person, with a warning.
func (m *matcher) matchName(r *row) {
	members := m.unpaired(m.byName[nameKey(r.given.Name)])
	switch {
	case len(members) == 0 || r.errors != nil:
	case r.given.MemberNumber+r.given.Email != "":
		r.warnings.Add("same_name", "name", members[0].Name)
	case len(members) == 1 && members[0].MemberNumber+members[0].Email == "":
		m.pair(r, members[0])
	default:
		r.errors.Add("ambiguous_member/name", "name", members[0].Name)
	}
}
