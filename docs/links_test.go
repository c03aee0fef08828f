package docs_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock    = regexp.MustCompile("(?s)```.*?```")
	localLink    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)
)

// The package has only some of the repository's files, so a link that works there works in both.
func TestEveryLinkWorksInTheDebianPackage(t *testing.T) {
	installed := t.TempDir()
	if output, err := exec.Command("../packaging/install-docs", installed).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	links := 0
	err := filepath.WalkDir(installed, func(page string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(page) != ".md" {
			return err
		}
		for _, link := range localLink.FindAllStringSubmatch(proseOf(t, page), -1) {
			links++
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(anchorsOf(t, target), anchor) {
				t.Errorf("%s has a dead link: %s", strings.TrimPrefix(page, installed), link[0])
			}
		}
		return nil
	})
	if err != nil || links == 0 {
		t.Errorf("found %d links: %v", links, err)
	}
}

func proseOf(t *testing.T, page string) string {
	return codeBlock.ReplaceAllString(textOf(t, page), "")
}

func anchorsOf(t *testing.T, page string) (anchors []string) {
	for _, found := range heading.FindAllStringSubmatch(proseOf(t, page), -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return anchors
}
