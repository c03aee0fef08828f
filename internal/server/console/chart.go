package console

import (
	"net/url"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// The chart is drawn in per cent of its box, so that it fills any width while its text keeps its size.
const (
	monthsPerYear = 12
	maxGridSteps  = 4
)

var hundred = decimal.NewFromInt(100)

// A chart is a year's spending as stacked columns, and as a table of the same figures.
type chart struct {
	Year       int
	Categories []domain.Spending // those with any spending, and their sums
	Months     []chartMonth
	Total      domain.Spending
	Grid       []gridLine
}

// ClaimsLink returns the URL of the claims that make up one of the chart's sums.
func (c chart) ClaimsLink(sum domain.Spending) string {
	from := time.Date(c.Year, time.Month(max(sum.Month, 1)), 1, 0, 0, 0, 0, time.UTC)
	to := from.AddDate(0, 1, -1)
	if sum.Month == 0 {
		to = from.AddDate(1, 0, -1)
	}
	query := url.Values{"status": {reportedStatus}, "from": {from.Format(time.DateOnly)}, "to": {to.Format(time.DateOnly)}}
	if sum.Category != "" {
		query.Set("category", string(sum.Category))
	}
	return link("/claims?", query.Encode())
}

type chartMonth struct {
	Name, Short string
	Total       domain.Spending
	Blocks      []block // one for each of the chart's categories
	X           decimal.Decimal
}

type block struct {
	domain.Spending
	Y, Height decimal.Decimal
}

type gridLine struct {
	Kroner int64
	Y      decimal.Decimal
}

func (l locale) spendingChart(year int, spending []domain.Spending) (c chart) {
	c.Year = year
	sum := func(month int, category domain.Category) domain.Spending {
		if at := slices.IndexFunc(spending, func(s domain.Spending) bool { return s.Month == month && s.Category == category }); at >= 0 {
			return spending[at]
		}
		return domain.Spending{Month: month, Category: category}
	}
	c.Total = sum(0, "")
	for _, category := range domain.Categories() {
		if total := sum(0, category); total.Claims > 0 {
			c.Categories = append(c.Categories, total)
		}
	}
	var highest int64
	for month := 1; month <= monthsPerYear; month++ {
		highest = max(highest, sum(month, "").TotalNOK.Ceil().IntPart())
	}
	step := gridStep(highest)
	top := max((highest+step-1)/step, 1) * step
	share := func(kroner decimal.Decimal) decimal.Decimal {
		return kroner.Mul(hundred).DivRound(decimal.NewFromInt(top), 2)
	}
	for kroner := int64(0); kroner <= top; kroner += step {
		c.Grid = append(c.Grid, gridLine{kroner, hundred.Sub(share(decimal.NewFromInt(kroner)))})
	}
	for month := 1; month <= monthsPerYear; month++ {
		name := l.month(time.Month(month))
		column := chartMonth{Name: name, Short: name[:3], Total: sum(month, "")}
		column.X = decimal.NewFromInt(int64(100*month-50)).DivRound(decimal.NewFromInt(monthsPerYear), 2)
		y := hundred
		for _, category := range c.Categories {
			part := sum(month, category.Category)
			height := share(part.TotalNOK.Decimal)
			y = y.Sub(height)
			column.Blocks = append(column.Blocks, block{part, y, height})
		}
		c.Months = append(c.Months, column)
	}
	return c
}

// gridStep is the smallest of 1, 2, 5, 10, 20, … kroner that reaches the highest column in a few steps.
func gridStep(highest int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, digit := range []int64{1, 2, 5} {
			if digit*power*maxGridSteps >= highest {
				return digit * power
			}
		}
	}
}
