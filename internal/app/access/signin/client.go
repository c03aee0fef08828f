package signin

import "strings"

// Each browser's header also names those below it, and Android's names Linux, so the order matters.
var (
	browsers = [][2]string{
		{"Edg", "Edge"}, {"OPR/", "Opera"}, {"SamsungBrowser/", "Samsung Internet"}, {"Firefox/", "Firefox"}, {"FxiOS/", "Firefox"},
		{"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"},
	}
	systems = [][2]string{
		{"iPhone", "iPhone"}, {"iPad", "iPad"}, {"Android", "Android"}, {"Windows", "Windows"}, {"Macintosh", "Mac"},
		{"CrOS", "Chromebook"}, {"Linux", "Linux"},
	}
)

// DescribeClient returns the browser and system in a User-Agent header. That is enough to tell a lost phone from an office PC.
func DescribeClient(userAgent string) string {
	var parts []string
	for _, known := range [][][2]string{browsers, systems} {
		for _, pair := range known {
			if mark, name := pair[0], pair[1]; strings.Contains(userAgent, mark) {
				parts = append(parts, name)
				break
			}
		}
	}
	return strings.Join(parts, ", ")
}
