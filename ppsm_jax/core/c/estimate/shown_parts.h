// Brings the parts of a parse into the form in which the caller shows them.
#pragma once

#include "search.h"
#include "text/graphemes.h"
#include "text/margins.h"

typedef struct {
    PpsmPart *at;
    int count;
} Parts;

// The matchers count an emoji as one character, and the caller counts code points.
PpsmPart by_code_point(PpsmPart part, Graphemes graphemes);

// Adds a part for the spaces at either end. There must be room for one more on either side.
Parts with_margins(Parts parts, Margins margins, int length, const float *costs);

// Joins each walk to the key that it starts from, and scales the costs so that they add up to
// `guesses`. Returns how many parts it wrote.
int write_shown_parts(Parts parts, double guesses, PpsmPart *shown);
