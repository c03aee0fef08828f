package sheet_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/xuri/excelize/v2"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

func readRegister(file, tab string) (*sheet.Register, error) {
	return sheet.ReadRegister([]byte(file), sheet.RegisterOptions{Tab: tab, Limits: sheet.DefaultLimits})
}

func TestARegisterIsReadInTheFormsThatPeopleSave(t *testing.T) {
	t.Parallel()
	const header, row = "Medlemsnummer;Navn;E-post;Lokallag;Rolle;Adresse;Postnr;Poststed\n", "1017;Åse Lien;aase@example.org;Bærum;Likeperson;Storgata 1;0155;Oslo\n"
	want := []sheet.Person{{
		MemberNumber: "1017", Name: "Åse Lien", Email: "aase@example.org", Chapter: "Bærum", Role: domain.RolePeerMentor, PostalAddress: "Storgata 1\n\n0155 Oslo",
	}}
	for name, file := range map[string]string{
		"plain":               header + row,
		"a title and a count": "Medlemsliste;2026\n\n" + header + row + header + "Antall medlemmer;1\nSum\n",
		"Windows":             strings.NewReplacer("Å", "\xc5", "æ", "\xe6", "\n", "\r\n").Replace(header + row),
		"English": "Last name,First name,Member no.,Email (private),Chapter,Role,Street address,ZIP,City,Country,Account number\n" +
			"Lien,Åse,1017.0,mailto:aase@example.org,Bærum,Peer mentor,Storgata 1,155,Oslo,Norway,-\n",
		"grouped digits":          header + strings.Replace(row, "1017", "1.017", 1),
		"wide digits":             header + strings.Replace(row, "1017", "１０１７", 1),
		"NaN for no value":        "Kontonummer;" + header + "NaN;" + row,
		"a first name under Navn": strings.Replace(header, "Navn", "Navn;Etternavn", 1) + strings.Replace(row, "Åse ", "Åse;", 1),
		"a workbook with numbers": workbook(t, [][]any{
			{"Medlemsnr.", "Fornavn", "Etternavn", "E-postadresse", "Lokallag", "Rolle", "Adresse", "Postnummer", "Sted"},
			{1017, "Åse", "Lien", "Åse <aase@example.org>", "Bærum", "frivillig", "Storgata 1", 155, "Oslo"},
		}, func(f *excelize.File) error { return fill(f, "Om", [][]any{{"Hentet fra registeret"}}) }),
	} {
		register, err := readRegister(file, "")
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(want, register.People, cmpopts.IgnoreFields(sheet.Person{}, "Line", "RoleText")); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestATownWithoutAStreetColumnIsNoAddress(t *testing.T) {
	t.Parallel()
	register, err := readRegister("Medlemsnummer;Navn;Poststed\n1;Nan;Voss\n", "")
	if err != nil || register.People[0].PostalAddress != "" || register.People[0].Name != "Nan" {
		t.Errorf("the file gives %+v, %v", register, err)
	}
}

func TestAnUnclearRegisterIsRefused(t *testing.T) {
	t.Parallel()
	people := [][]any{{"Medlemsnummer", "Navn"}, {1, "Kari"}}
	twoTabs := workbook(t, people, func(f *excelize.File) error { return fill(f, "I fjor", people) })
	for file, code := range map[string]string{
		"1;Kari;86011117947\n":                                 "register_header",
		"Navn;E-post (privat);E-post (jobb)\nKari;;\n":         "register_header",
		"Navn;E-post\n":                                        "register_empty",
		"Navn;E-post\nKari;\nE-post;Navn\no@example.org;Ola\n": "log_unreadable",
		twoTabs: "register_tab",
	} {
		_, err := readRegister(file, "")
		if refusal, ok := errors.AsType[*domain.Error](err); !ok || !refusal.Problems.Has(code) || strings.Contains(err.Error(), "8601") {
			t.Errorf("%.40q gives %v, want %s", file, err, code)
		}
	}
	if _, err := readRegister(twoTabs, "i fjor"); err != nil {
		t.Error(err)
	}
}
