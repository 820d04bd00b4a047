// Names a password's main weakness from its parse, by the first rule in weaknesses.json that fits.
//
// The rules look at the main part: the longest one, where a walk or repeat counts with what it
// starts from, an unexplained part counts half, an affix not at all, and context comes first.
//
// A rule fits if the main part's kind is in `main`, and each of these that it has holds:
//   top     it is among the 10^top commonest passwords, or with 5, in any leak;
//   mutations  it has one of these mutations;    plain  it has none at all;
//   whole   it is the only part;           with   some part is of one of these kinds;
//   words   at least so many parts are of the kinds in "words".
#pragma once

#include "basics.h"
#include "tables.h"

enum { NO_WEAKNESS = COUNT(WEAKNESSES.rules) };

// Whether it holds something from the context, and the rest would not be strong by itself.
bool rests_on_context(const PpsmPart *parts, int count, double guesses);

// A weak password always has one. A good one has one only if most of it is explained, and a
// strong one only if it rests on context.
int weakness_of(const PpsmPart *parts, int count, double guesses);
