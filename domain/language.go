package domain

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"golang.org/x/text/language"
)

// Language is a language that messages are written in.
type Language string

// The supported languages.
const (
	English   Language = "en"
	Norwegian Language = "nb"
)

// PreferredLanguage returns the language that an Accept-Language header prefers. The default is English.
func PreferredLanguage(acceptLanguage string) Language {
	tags, _, err := language.ParseAcceptLanguage(acceptLanguage)
	if err != nil {
		return English
	}
	for _, tag := range tags {
		switch base, _ := tag.Base(); base.String() {
		case "nb", "no", "nn":
			return Norwegian
		case "en":
			return English
		}
	}
	return English
}

//go:embed messages/*.json
var messageFiles embed.FS

// messages maps a key to its sentences. "{field}" stands for the field's label, "{0}" for an argument.
var messages = loadMessages()

func loadMessages() map[string]map[Language]string {
	all := map[string]map[Language]string{}
	names, _ := fs.Glob(messageFiles, "messages/*.json") // the pattern is constant
	for _, name := range names {
		data, err := messageFiles.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(data, &all)
		}
		if err != nil {
			panic(fmt.Sprintf("embedded %s: %v", name, err))
		}
	}
	return all
}

func message(lang Language, key, field string, args []string) string {
	text, ok := messages[key][lang]
	if !ok {
		return key
	}
	if !strings.Contains(text, "{") {
		return text
	}
	// One pass, so that braces in a user's text are not read as placeholders.
	pairs := []string{"{field}", FieldLabel(lang, field)}
	for i, arg := range args {
		place := "{" + strconv.Itoa(i) + "}"
		if lang == Norwegian && (strings.Contains(text, place+" kr") || strings.Contains(text, place+" km")) {
			arg = strings.Replace(arg, ".", ",", 1) // Norwegian numbers have a decimal comma
		}
		pairs = append(pairs, place, arg)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// FieldLabel returns the name that people see for a field, or the field's own name if it has no label.
func FieldLabel(lang Language, field string) string {
	if label, ok := messages["field."+field][lang]; ok {
		return label
	}
	return field
}
