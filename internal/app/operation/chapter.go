package operation

import "github.com/utlegg/utlegg/domain"

// Chapters.
const (
	ListChapters     = domain.PermitReadOwn
	GetChapter       = domain.PermitReadOwn
	CreateChapter    = domain.PermitAdminister
	UpdateChapter    = domain.PermitAdminister
	GetChapterReport = domain.PermitReadReviews
)
