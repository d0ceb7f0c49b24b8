package triangle

import "slices"

// Factor is one period's values at two ages.
type Factor struct {
	// Row is the period's position in the triangle.
	Row      int
	From, To float64
}

// Factors is the development of several periods between the same two ages, oldest first.
type Factors []Factor

// Volume returns the volume-weighted average, Σ to / Σ from, in which a factor from 0 counts. There is none unless
// Σ from is above 0.
func (fs Factors) Volume() (average float64, ok bool) {
	var from, to float64
	for _, f := range fs {
		from, to = from+f.From, to+f.To
	}
	if from <= 0 {
		return 0, false
	}
	return to / from, true
}

// Simple returns the mean of the factors, leaving out those from 0.
func (fs Factors) Simple() (average float64, ok bool) {
	defined := fs.Defined()
	for _, f := range defined {
		average += f.To / f.From
	}
	if len(defined) == 0 {
		return 0, false
	}
	return average / float64(len(defined)), true
}

// Defined returns the factors that do not start from 0.
func (fs Factors) Defined() Factors {
	return slices.DeleteFunc(slices.Clone(fs), func(f Factor) bool { return f.From == 0 })
}

// Last returns the newest n factors, or all of them if n is 0.
func (fs Factors) Last(n int) Factors {
	if n <= 0 || n >= len(fs) {
		return fs
	}
	return fs[len(fs)-n:]
}

// WithoutHighLow drops the highest and the lowest factor, if there are at least three. A rise from 0 ranks as the
// highest; 0 to 0 has no rank. Of equal factors, the oldest is dropped as the lowest and the newest as the highest.
func (fs Factors) WithoutHighLow() Factors {
	ranked, high, low := 0, -1, -1
	ratio := func(i int) float64 { return fs[i].To / fs[i].From }
	for i, f := range fs {
		if f.From == 0 && f.To == 0 {
			continue
		}
		ranked++
		if high < 0 || ratio(i) >= ratio(high) {
			high = i
		}
		if low < 0 || ratio(i) < ratio(low) {
			low = i
		}
	}
	if ranked < 3 {
		return fs
	}
	var kept Factors
	for i, f := range fs {
		if i != high && i != low {
			kept = append(kept, f)
		}
	}
	return kept
}
