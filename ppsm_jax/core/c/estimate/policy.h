// The rules of a password policy. Python and JavaScript only read a policy, and word its verdict.
#pragma once

#include "text/characters.h"
#include "text/utf8.h"

// The facts that need no search: the length, the classes, the names in it, and whether it is text.
PpsmFacts facts_from_text(Unicode unicode, Text typed, const PpsmJob *job, size_t row,
                          Bytes context);

// An attacker who knows the policy skips the guesses that are too short or have too few classes.
// So a password that meets those two rules is reached sooner.
double guesses_under(const PpsmPolicy *policy, PpsmFacts facts, double guesses);
