package console

import (
	"encoding/base64"
	"time"

	"github.com/utlegg/utlegg/domain"
)

const (
	noticeCookie   = "utlegg_notice"
	noticeLifetime = time.Minute
	maxNoticeChars = 600
)

// done goes on to a path below Root, where a notice says what was done.
func (v *visit) done(path, notice string) error {
	v.setCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(domain.Excerpt(notice, maxNoticeChars))), noticeLifetime)
	return v.redirect(path)
}

// takeNotice gives the notice that the last post left, once, or else the visit's own.
func (v *visit) takeNotice() string {
	cookie := v.cookie(noticeCookie)
	if cookie == "" {
		return v.notice
	}
	v.setCookie(noticeCookie, "", 0)
	text, _ := base64.RawURLEncoding.DecodeString(cookie) // a damaged one says nothing
	return domain.CleanText(string(text))
}
