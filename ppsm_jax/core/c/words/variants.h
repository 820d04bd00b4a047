// A variant is a password in one reading.
#pragma once

#include "matchers/matcher.h"

typedef struct {
    Search *search; // Of the password.
    const Term **terms;
    Hash *prefixes;
    Tally *tallies; // Of each prefix.
    // By start: the first end at which a span reads otherwise than plainly. NULL if it is plain.
    int *differs_from;
    const Hash *backward;
    int reading;
} Variant;

// A flag for each reading that the password calls for. The plain one is always among them.
int readings_wanted(const PpsmCharacters *characters, Text password);

Variant *read_as(Search *search, int reading);

// The prefixes of the variant written backwards. They are worked out when first asked for.
const Hash *backward_prefixes(Variant *variant);

// Whether a span reads otherwise than plainly. The plain variant's all count.
static inline bool differs(const Variant *variant, int start, int end) {
    return !variant->differs_from || end >= variant->differs_from[start];
}
