package storage

import "strconv"

// A cursor is valid if the database has been at its point. For a recent point, feed_marks shows that. For an older one,
// the member's audit chain does: it is kept for good, and a restored database never repeats an entry's hash.

// keptMarks is how many positions back a feed's marks are kept. They are pruned at that interval too,
// so a feed has fewer than twice as many.
const keptMarks = 64

// feedHasPoint takes the organization, the user and the four numbers of a FeedPoint as $1 to $6.
var feedHasPoint = `($3::int8 = 0
	OR EXISTS (SELECT FROM feed_marks WHERE organization_id = $1 AND user_id = $2 AND head = $3 AND mark = $4)
	OR $3 <= (SELECT head - ` + strconv.Itoa(keptMarks) + ` FROM feeds WHERE organization_id = $1 AND user_id = $2) AND EXISTS (
		SELECT FROM (SELECT hash FROM audit_logs WHERE chain_id = $2 AND organization_id = $1 AND position = $5::int8 OFFSET 0) entry
		WHERE substring(hash FOR 8) = int8send($6::int8)))`

// feedHasLostPoint takes the same arguments. A missing mark is no proof if it may have been pruned, but a missing audit entry is.
var feedHasLostPoint = `(NOT ` + feedHasPoint + `
	AND ($5 > 0 OR $3 > (SELECT head - ` + strconv.Itoa(keptMarks) + ` FROM feeds WHERE organization_id = $1 AND user_id = $2)))`

func (p FeedPoint) arguments(feed FeedID) []any {
	return []any{feed.OrganizationID, feed.UserID, p.Head, p.Mark, p.AuditPosition, p.AuditMark}
}

// withAuditEntry returns the point with the latest entry of the member's audit chain.
func (p FeedPoint) withAuditEntry(position int64, hash []byte) FeedPoint {
	p.AuditPosition, p.AuditMark = position, 0
	for _, b := range hash[:min(len(hash), 8)] {
		p.AuditMark = p.AuditMark<<8 | int64(b)
	}
	return p
}

func pruneMarks(b *bulk, feeds []*feed) {
	add(b, "-", feedMarkTable, feeds, func(sent string) string {
		return `DELETE FROM feed_marks old USING (` + sent + `) sent WHERE old.user_id = sent.user_id
			AND old.head <= sent.head - ` + strconv.Itoa(keptMarks) + ` AND old.organization_id = sent.organization_id AND old.prunable`
	})
}
