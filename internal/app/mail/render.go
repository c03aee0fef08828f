package mail

import (
	"embed"
	"fmt"
	netmail "net/mail"
	"strings"
	"text/template"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Each language has one file, with a template for each kind of mail. A template's first line is the subject.
//
//go:embed templates/*.txt
var templateFiles embed.FS

var templates = map[domain.Language]*template.Template{
	domain.English:   parseTemplates(domain.English),
	domain.Norwegian: parseTemplates(domain.Norwegian),
}

var norwegianMonths = strings.Fields("januar februar mars april mai juni juli august september oktober november desember")

func parseTemplates(lang domain.Language) *template.Template {
	funcs := template.FuncMap{
		"money": func(amount domain.Amount) string {
			if lang == domain.Norwegian {
				return strings.Replace(amount.String(), ".", ",", 1) + " kr"
			}
			return amount.String() + " kr"
		},
		// A day has the month's name, because screen readers read 01.06.2026 badly.
		"day": func(day domain.Day) (string, error) {
			date, err := time.Parse(time.DateOnly, string(day))
			if lang == domain.Norwegian {
				return fmt.Sprintf("%d. %s %d", date.Day(), norwegianMonths[date.Month()-1], date.Year()), err
			}
			return date.Format("2 January 2006"), err
		},
	}
	return template.Must(template.New("").Funcs(funcs).ParseFS(templateFiles, "templates/"+string(lang)+".txt"))
}

// A message is a mail that is ready to send.
type message struct {
	id            uuid.UUID
	senderName    string
	to            netmail.Address
	language      domain.Language
	subject, body string
}

func (c *content) render(mail domain.Mail) (message, error) {
	var text strings.Builder
	err := templates[c.language].ExecuteTemplate(&text, string(mail.Kind), c)
	subject, body, _ := strings.Cut(strings.TrimSpace(text.String()), "\n")
	return message{
		id: mail.ID, senderName: c.Organization, to: netmail.Address{Name: c.Name, Address: mail.Email},
		language: c.language, subject: subject, body: strings.TrimSpace(body) + "\n",
	}, err
}

// oneLine makes a name safe in a header or a body: it cannot start a new line, reverse the text around it, or be read as a MIME encoded word.
func oneLine(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	})
	return strings.ReplaceAll(strings.Join(words, " "), "=?", "= ?")
}
