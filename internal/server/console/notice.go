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

// redirectWithNotice goes on to a path below Root, where a notice says what was done.
func (req *request) redirectWithNotice(path, notice string) error {
	req.setCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(domain.Excerpt(notice, maxNoticeChars))), noticeLifetime)
	return req.redirect(path)
}

// takeNotice gives the notice that the last post left, once, or else the visit's own.
func (req *request) takeNotice() string {
	cookie := req.cookie(noticeCookie)
	if cookie == "" {
		return req.notice
	}
	req.setCookie(noticeCookie, "", 0)
	text, _ := base64.RawURLEncoding.DecodeString(cookie) // a damaged one says nothing
	return domain.CleanText(string(text))
}
