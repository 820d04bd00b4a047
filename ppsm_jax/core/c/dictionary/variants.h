// A variant is a password in one reading: in the leet reading, `p4$$w0rd` is `password`.
#pragma once

#include "search.h"

typedef struct {
    Search *search;     // Of the password.
    const Term **terms; // For each character.
    Hash *prefixes;
    Counts *counts; // Of each prefix.
    // For each start, the first end at which a span differs from the plain reading's. Shorter spans
    // need no second look-up. NULL in the plain reading.
    int *differs_from;
    const Hash *backward; // NULL until `backward_prefixes` is called.
    int reading;
} Variant;

// A flag for each reading that the password suggests. The plain one is always among them.
int readings_suggested(const PpsmCharacters *characters, Text password);

Variant *read_as(Search *search, int reading);

void hash_backwards(Variant *variant);

// The prefixes of the variant written backwards. They are worked out when first asked for.
static inline const Hash *backward_prefixes(Variant *variant) {
    if (!variant->backward) hash_backwards(variant);
    return variant->backward;
}

static inline Counts counts_between(const Variant *variant, int start, int end) {
    return (Counts){.all = variant->counts[end].all - variant->counts[start].all};
}

// Whether a span is worth a look-up in this reading. In the plain one, every span is.
static inline bool differs(const Variant *variant, int start, int end) {
    return !variant->differs_from || end >= variant->differs_from[start];
}
