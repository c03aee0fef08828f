package console

import (
	"cmp"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"log/slog"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
)

//go:embed messages/*.json
var messageFiles embed.FS

// messages contains each text under "FILE:KEY". "{0}" stands for the first argument.
var messages = loadMessages()

func loadMessages() map[string]map[domain.Language]string {
	all := map[string]map[domain.Language]string{}
	names, _ := fs.Glob(messageFiles, "messages/*.json") // the pattern is constant
	for _, name := range names {
		var subject map[string]map[domain.Language]string
		data, err := messageFiles.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(data, &subject)
		}
		if err != nil {
			panic(fmt.Sprintf("embedded %s: %v", name, err))
		}
		for key, texts := range subject {
			all[strings.TrimSuffix(path.Base(name), ".json")+":"+key] = texts
		}
	}
	return all
}

// A locale formats text in one language and one time zone.
type locale struct {
	lang   domain.Language
	zone   *time.Location
	now    time.Time
	logger *slog.Logger
}

// t returns a message with its arguments filled in.
func (l locale) t(key string, args ...any) string {
	text, ok := messages[key][l.lang]
	if !ok {
		l.logger.Error("a message is missing", "key", key, "language", l.lang)
		return key
	}
	// One pass, so that braces in a user's text are not read as placeholders.
	var pairs []string
	for i, arg := range args {
		pairs = append(pairs, "{"+strconv.Itoa(i)+"}", toText(arg))
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// name returns the message for a code, from a family of messages such as "claim:status".
func (l locale) name(family string, code any, args ...any) string {
	return l.t(family+"."+toText(code), args...)
}

// nameOrCode is like name, for a family that may lack some codes. For those, it returns the family's "unknown" message
// or, if it has none, the code as words.
func (l locale) nameOrCode(family string, code any) string {
	return cmp.Or(l.nameIfAny(family, toText(code)), l.nameIfAny(family, "unknown"), asWords(toText(code)))
}

// asWords turns a code such as public_transit into words.
func asWords(code string) string { return strings.ReplaceAll(code, "_", " ") }

// list joins words as in "a, b and c".
func (l locale) list(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return l.t("layout:and", strings.Join(words[:last], ", "), words[last])
}

// count returns a family's singular ("one") or plural ("other") message. The number is its first argument.
func (l locale) count(family string, n int, args ...any) string {
	form := "other"
	if n == 1 {
		form = "one"
	}
	return l.name(family, form, append([]any{l.number(n)}, args...)...)
}
