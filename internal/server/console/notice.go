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

// redirectWithNotice redirects to a path below Root, and shows the notice once on that page.
func (req *request) redirectWithNotice(path, notice string) error {
	req.setCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(domain.Excerpt(notice, maxNoticeChars))), noticeLifetime)
	return req.redirect(path)
}

// takeNotice returns and clears the notice of the last post. If there is none, it returns this request's notice.
func (req *request) takeNotice() string {
	cookie := req.cookie(noticeCookie)
	if cookie == "" {
		return req.notice
	}
	req.setCookie(noticeCookie, "", 0)
	text, _ := base64.RawURLEncoding.DecodeString(cookie) // an invalid cookie shows no notice
	return domain.CleanText(string(text))
}
