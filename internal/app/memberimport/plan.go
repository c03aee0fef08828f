package memberimport

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// A plan is what an import would change. Deciding it writes nothing, so a dry run and a real import agree.
type plan struct {
	admin   domain.Actor
	options Options
	now     time.Time

	members  []domain.User
	accounts map[uuid.UUID]domain.BankAccount
	chapters *chapterPlan

	rows        []*row
	notes       domain.Problems
	hasChapters bool // the organization has chapters, or the file names some
}

// A row is one line of the file, or a member who is deactivated for having no line.
type row struct {
	sheet.Person
	given       domain.User  // the line's values, checked
	before      *domain.User // nil for a new person
	after       domain.User
	newAccount  *domain.AccountNumber // nil if the account stays as it is
	emailShared bool

	errors, warnings domain.Problems
}

func (r *row) changesMember() bool { return r.before == nil || *r.before != r.after }

// refuse adds the problems of an Invalid error. It does nothing for nil.
func (r *row) refuse(err error) {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		r.errors = append(r.errors, refusal.Problems...)
	}
}

func (p *plan) decide(people []sheet.Person) {
	p.hasChapters = len(p.chapters.all) > 0
	for _, person := range people {
		p.rows = append(p.rows, readRow(person))
		p.hasChapters = p.hasChapters || person.Chapter+person.Region != ""
	}
	matcher := newMatcher(p.members)
	matcher.match(p.rows)
	for _, r := range p.rows {
		if r.errors == nil {
			p.decideRow(r)
		}
	}
	if p.options.DeactivateMissing {
		p.deactivateMissing(matcher.paired)
	}
}

// readRow checks a line's values by the same rules as a change by hand.
func readRow(person sheet.Person) *row {
	r := &row{Person: person, errors: slices.Clone(person.Problems)}
	in := domain.UserInput{Email: domain.Given(person.Email), MemberNumber: domain.Given(person.MemberNumber), PostalAddress: domain.Given(person.PostalAddress)}
	if strings.ContainsFunc(person.Name, unicode.IsLetter) {
		in.Name = domain.Given(person.Name)
	}
	var err error
	r.given, err = domain.User{Role: domain.RolePeerMentor}.Changed(in, 0, time.Time{})
	r.refuse(err)

	var reader domain.Reader
	r.newAccount = reader.AccountNumber("account_number", person.AccountNumber)
	reader.Text("chapter_id", person.Chapter, domain.MaxNameChars, "text_too_long") // before its region is added
	r.refuse(reader.Err())
	if person.RoleText != "" && person.Role == "" {
		r.errors.Add("invalid_choice/register_role", "role", domain.Excerpt(person.RoleText, maxQuotedChars))
	}
	// A title or a remark in the column of names must not become a person.
	if r.errors == nil && person.MemberNumber+person.Email+person.Chapter+person.Region+person.PostalAddress+person.RoleText+person.AccountNumber == "" {
		r.errors.Add("required/register_identity", "member_number")
	}
	return r
}

const maxQuotedChars = 40

// decideRow sets the member's next version. An empty cell changes nothing.
func (p *plan) decideRow(r *row) {
	u := domain.User{OrganizationID: p.admin.OrganizationID, Role: domain.RolePeerMentor, IsActive: true, CreatedAt: p.now}
	if r.before != nil {
		u = *r.before
	}
	u.Name, u.Email, u.PostalAddress = cmp.Or(r.given.Name, u.Name), cmp.Or(r.given.Email, u.Email), cmp.Or(r.given.PostalAddress, u.PostalAddress)
	u.MemberNumber = cmp.Or(u.MemberNumber, r.given.MemberNumber)
	if u.Name == "" {
		r.errors.Add("required", "name")
		return
	}
	if r.Chapter+r.Region != "" {
		var err error
		u.ChapterID, err = p.chapters.find(r.Chapter, r.Region, u.ChapterID)
		r.refuse(err)
	}
	if r.before != nil && u.ChapterID != nil && r.before.ChapterID != nil && *u.ChapterID == *r.before.ChapterID {
		u.ChapterID = r.before.ChapterID // changesMember compares the pointers
	}
	r.after = u
	p.decideRole(r)
	p.decideAccount(r)
	if !u.IsActive {
		r.warnings.Add("member_inactive", "is_active")
	}
	p.nextVersion(r)
}

func (p *plan) nextVersion(r *row) {
	if r.changesMember() {
		r.after.Version, r.after.UpdatedAt = r.after.Version+1, p.now
	}
}

func isAdmin(role domain.Role) bool { return role.Can(operation.ImportUsers) }

// decideRole gives a new coordinator or support person their own chapter as scope. Any other change of access must be asked for.
// An admin's role never changes, so an import cannot leave the organization without one.
func (p *plan) decideRole(r *row) {
	u, isNew := &r.after, r.before == nil
	switch {
	case r.Role == "" || r.Role == u.Role || isAdmin(r.Role) && isAdmin(u.Role):
		if !isNew && u.ChapterID != r.before.ChapterID && !u.VisibleChapters.Contains(u.ChapterID) {
			r.warnings.Add("scope_kept", "scope_chapter_ids")
		}
	case isAdmin(u.Role):
		r.warnings.Add("role_kept/admin", "role")
	case !p.options.ChangeRoles && (!isNew || !r.Role.CanHaveScope()):
		r.warnings.Add("role_kept", "role", r.RoleText)
	default:
		switch {
		case !r.Role.CanHaveScope():
			u.ScopeChapterIDs = domain.ChapterScope{}
		case u.Role.CanHaveScope() || !p.hasChapters: // the scope stays
		case u.ChapterID != nil:
			u.ScopeChapterIDs = domain.NewChapterScope(*u.ChapterID)
		default:
			u.ScopeChapterIDs = domain.NewChapterScope()
			r.warnings.Add("scope_empty", "scope_chapter_ids")
		}
		u.Role = r.Role
	}
}

// decideAccount never replaces an account, because the register may have an older one.
func (p *plan) decideAccount(r *row) {
	stored, hasAccount := p.accounts[r.after.ID]
	if r.newAccount == nil || !hasAccount {
		return
	}
	if *stored.AccountNumber != *r.newAccount {
		r.warnings.Add("account_kept", "account_number")
	}
	r.newAccount = nil
}

// deactivateMissing is for those who have left the register. People without a member number did not come from it.
func (p *plan) deactivateMissing(inFile map[*domain.User]bool) {
	if slices.ContainsFunc(p.rows, func(r *row) bool { return r.errors != nil && r.before == nil }) {
		p.notes.Add("nobody_deactivated", "") // the bad row may be about one of them
		return
	}
	for i := range p.members {
		if member := &p.members[i]; member.IsActive && member.MemberNumber != "" && !inFile[member] && !isAdmin(member.Role) {
			r := &row{before: member, after: *member}
			r.after.IsActive = false
			p.nextVersion(r)
			p.rows = append(p.rows, r)
		}
	}
}
